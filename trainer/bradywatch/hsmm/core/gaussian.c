/* Gaussian emission scores and their sufficient statistics. */
#include "hsmm.h"
#include "simd.h"

#define BLOCK 64 /* samples scored side by side */

DISPATCHED void hsmm_gaussian(const double *x, ptrdiff_t n_samples, ptrdiff_t n_features,
                              ptrdiff_t n_states, const double *mean, const double *whitener,
                              const double *offset, double *emission)
{
    for (ptrdiff_t first = 0; first < n_samples; first += BLOCK) {
        const ptrdiff_t count = n_samples - first < BLOCK ? n_samples - first : BLOCK;
        const double *block = x + first * n_features;
        for (ptrdiff_t j = 0; j < n_states; j++) {
            double distance[BLOCK] = {0};
            for (ptrdiff_t a = 0; a < n_features; a++) {
                double z[BLOCK] = {0};
                for (ptrdiff_t b = 0; b <= a; b++) {
                    const double gain = whitener[(j * n_features + a) * n_features + b];
                    const double centre = mean[j * n_features + b];
                    for (ptrdiff_t t = 0; t < count; t++)
                        z[t] += gain * (block[t * n_features + b] - centre);
                }
                for (ptrdiff_t t = 0; t < BLOCK; t++)
                    distance[t] += z[t] * z[t];
            }
            for (ptrdiff_t t = 0; t < count; t++)
                emission[(first + t) * n_states + j] = offset[j] - distance[t] / 2;
        }
    }
}

void hsmm_moments(const double *x, ptrdiff_t n_samples, ptrdiff_t n_features, ptrdiff_t n_states,
                  const double *centre, const double *weight, double *mass, double *first,
                  double *second)
{
    for (ptrdiff_t t = 0; t < n_samples; t++, x += n_features) {
        for (ptrdiff_t j = 0; j < n_states; j++) {
            const double w = weight[t * n_states + j];
            const double *c = centre + j * n_features;
            if (w <= 0)
                continue;
            mass[j] += w;
            for (ptrdiff_t a = 0; a < n_features; a++) {
                const double deviation = w * (x[a] - c[a]);
                double *row = second + (j * n_features + a) * n_features;
                first[j * n_features + a] += deviation;
                for (ptrdiff_t b = 0; b <= a; b++)
                    row[b] += deviation * (x[b] - c[b]);
            }
        }
    }
}
