/* The alarms' real C, each function under its contract. Two things in it are read as follows. */
#define BW_CONTRACTS

#include "bw_detector.h"
#include "bw_log.h"
#include "bw_monitor.h"
#include "bw_rules.h"

/* WP cannot follow a structure through its bytes, so zeroing those is read as zeroing its fields. */
#define bw_zero(object, size) do { if ((size) == sizeof *(object)) *(object) = (__typeof__(*(object))){0}; } while (0)

/* A call to the detector is read as a call to one of these. They may write any score and state, and
 * return anything. The detector's work area is left out, as nothing here reads it. */
/*@ assigns \nothing; */
void any_reset(void);

/*@ assigns *score, *state; */
int any_step(int32_t *score, uint16_t *state);

#define reset(tables, work) method ? any_reset() : any_reset()
#define step(tables, work, given, score, state) method ? any_step(score, state) : any_step(score, state)

/* The check of a model's words only reads them. */
/*@ assigns \nothing; */
int32_t bw_model_work_words(const bw_model *model);

#include "units.h"
#include "rules.h"
#include "heart.h"
#include "alarm.h"
#include "monitor.h"

#include "bw_units.c"
#include "bw_rules.c"
#include "bw_heart.c"
#include "bw_alarm.c"
#include "bw_monitor.c"
