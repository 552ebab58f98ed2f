/* Every loop here stops at a newline, and the text ends in one, so none needs a bound. */
#include "scanner.h"

#include <math.h>

enum {
    MOST_DIGITS = 19, /* that fit in 64 bits */
    MOST_EXPONENT_DIGITS = 3,
    COUNTED_AT_ONCE = 128,
    LARGEST_EXPONENT = 60,
    EXACT_EXPONENT = 22 /* the highest power of ten that a double holds exactly */
};

static const double POWERS_OF_TEN[EXACT_EXPONENT + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

size_t count_lines(const char *text, size_t size) {
    size_t count = 0, i = 0;
    for (; size - i >= COUNTED_AT_ONCE; i += COUNTED_AT_ONCE) {
        uint8_t part = 0; /* a narrow sum lets the compiler count many bytes in one step */
        for (size_t k = 0; k < COUNTED_AT_ONCE; k++)
            part = (uint8_t)(part + (text[i + k] == '\n' ? 1 : 0));
        count += part;
    }
    for (; i < size; i++)
        if (text[i] == '\n') count++;
    return count;
}

bool has_lone_return(const char *text, size_t size) {
    unsigned char found = size > 0 && text[size - 1] == '\r';
    /* With no branch in it, the compiler tests many bytes in one step. */
    for (size_t i = 1; i < size; i++) found |= (text[i - 1] == '\r') & (text[i] != '\n');
    return found;
}

static inline bool is_digit(char c) { return (unsigned char)(c - '0') < 10; }

static inline const char *after_blanks(const char *at, char separator) {
    while (*at == ' ' || *at == '\r' || (*at == '\t' && separator != '\t')) at++;
    return at;
}

static inline const char *after_sign(const char *at) {
    return *at == '-' || *at == '+' ? at + 1 : at;
}

static inline const char *after_digits(const char *at, uint64_t *whole) {
    uint64_t sum = *whole;
    for (; is_digit(*at); at++) sum = 10 * sum + (uint64_t)(*at - '0');
    *whole = sum;
    return at;
}

static double scaled(double value, ptrdiff_t exponent) {
    for (; exponent < -EXACT_EXPONENT; exponent += EXACT_EXPONENT)
        value /= POWERS_OF_TEN[EXACT_EXPONENT];
    for (; exponent > EXACT_EXPONENT; exponent -= EXACT_EXPONENT)
        value *= POWERS_OF_TEN[EXACT_EXPONENT];
    return exponent < 0 ? value / POWERS_OF_TEN[-exponent] : value * POWERS_OF_TEN[exponent];
}

/* The digits from `first` to `end`, with any decimal mark left out, when 64 bits are too few. */
static double long_mantissa(const char *first, const char *end) {
    double sum = 0;
    for (; first < end; first++)
        if (is_digit(*first)) sum = 10 * sum + (*first - '0');
    return sum;
}

static inline uint8_t form_of(char first, ptrdiff_t n_digits, ptrdiff_t n_decimals) {
    if (n_decimals == 0) return n_digits < 3 ? 0 : n_digits == 3 ? FORM_HUNDREDS : FORM_OTHER;
    return n_decimals == 3 && n_digits <= 6 && first != '0' ? FORM_GROUPED : FORM_OTHER;
}

/* Each reader returns where its value ends, or NULL. `mark` is a second decimal mark. */
static inline const char *read_number(const char *at, char mark, double *value, uint8_t *form) {
    const bool is_negative = *at == '-';
    const char *first = after_sign(at);
    uint64_t whole = 0;
    at = after_digits(first, &whole);
    ptrdiff_t n_digits = at - first, exponent = 0;
    if (*at == '.' || *at == mark) {
        const char *fraction = at + 1;
        at = after_digits(fraction, &whole);
        exponent = fraction - at;
        n_digits -= exponent;
    }
    if (n_digits == 0 || n_digits > LARGEST_EXPONENT / 2) return NULL;
    *form |= form_of(*first, n_digits, -exponent);
    const double mantissa = n_digits > MOST_DIGITS ? long_mantissa(first, at) : (double)whole;
    if (*at == 'e' || *at == 'E') {
        const char *digits = after_sign(at + 1);
        uint64_t power = 0;
        const char *end = after_digits(digits, &power);
        if (end == digits || end - digits > MOST_EXPONENT_DIGITS || power > LARGEST_EXPONENT)
            return NULL;
        exponent += at[1] == '-' ? -(ptrdiff_t)power : (ptrdiff_t)power;
        at = end;
    }
    *value = scaled(mantissa, exponent) * (is_negative ? -1 : 1);
    return at;
}

static const char *read_missing(const char *at, double *value) {
    const bool is_nan = (at[0] == 'n' || at[0] == 'N') && (at[1] == 'a' || at[1] == 'A') &&
                        (at[2] == 'n' || at[2] == 'N');
    *value = NAN;
    if (is_nan) return at + 3;
    return *at == '!' ? at + 1 : at;
}

static inline const char *end_of_cell(const char *at, char separator) {
    const char other = separator == ' ' ? '\t' : separator;
    if (*at == '"') {
        for (at++; *at != '"' && *at != '\n';) at++;
    }
    while (*at != separator && *at != other && *at != '\n') at++;
    return at;
}

static const char *read_clock(const char *cell, char separator, double *value) {
    const bool is_quoted = *cell == '"';
    const char *colon = is_quoted ? cell + 1 : cell;
    const char stop = is_quoted ? '"' : separator;
    while (*colon != ':' && *colon != stop && *colon != '\n') colon++;
    if (colon == cell || *colon != ':') return NULL;
    if (!is_digit(colon[-1]) || !is_digit(colon[1]) || !is_digit(colon[2]) || colon[3] != ':')
        return NULL;
    const int tens = colon - cell > 1 && is_digit(colon[-2]) ? colon[-2] - '0' : 0;
    const int hours = 10 * tens + colon[-1] - '0', minutes = 10 * (colon[1] - '0') + colon[2] - '0';
    uint8_t unused = 0;
    const char *end = read_number(colon + 4, separator == ',' ? '.' : ',', value, &unused);
    if (!end) return NULL;
    *value += 3600 * hours + 60 * minutes;
    return end_of_cell(is_quoted ? cell : end, separator);
}

static inline const char *read_cell(const char *at, char separator, double *value, uint8_t *form) {
    if (*at == '"') {
        at = read_number(at + 1, ',', value, form);
        return at && *at == '"' ? at + 1 : NULL;
    }
    const char *end = read_number(at, separator == ',' ? '.' : ',', value, form);
    return end ? end : read_missing(at, value);
}

/* Past a cell's separator, if that or the end of the line is what follows it. */
static inline const char *next_cell(const char *end, char separator) {
    const char *at = after_blanks(end, separator);
    if (*at == '\n' || (separator == ' ' && at > end)) return at;
    return *at == separator ? after_blanks(at + 1, separator) : NULL;
}

/* A row starts as a number or a quoted cell does, which a comment or a status line does not. */
static bool may_start_row(char first, char action) {
    return action != SCAN_SKIP || is_digit(first) || first == '-' || first == '"';
}

ptrdiff_t scan_rows(const char *text, size_t size, char separator, const char *actions,
                    size_t n_columns, double *out, size_t capacity, uint8_t *forms) {
    const char *const end = text + size;
    size_t n_rows = 0;
    if (size == 0 || end[-1] != '\n') return -1;
    for (const char *at = text; at < end; at++) {
        at = after_blanks(at, separator);
        if (*at == '\n') continue;
        if (n_rows == capacity || *at == separator || *at == '#') return -1;
        if (!may_start_row(*at, actions[0])) return -1;
        size_t slot = n_rows++;
        for (size_t column = 0; column < n_columns; column++) {
            if (actions[column] == SCAN_SKIP) {
                at = end_of_cell(at, separator);
            } else {
                at = actions[column] == SCAN_CLOCK
                         ? read_clock(at, separator, &out[slot])
                         : read_cell(at, separator, &out[slot], &forms[column]);
                slot += capacity;
            }
            if (!at || !(at = next_cell(at, separator))) return -1;
        }
        while (*at == separator) at = after_blanks(at + 1, separator);
        if (*at != '\n' && *at != '#') return -1;
        while (*at != '\n') at++;
    }
    return (ptrdiff_t)n_rows;
}
