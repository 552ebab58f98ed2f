/* Branch-free arithmetic that the compiler can vectorise. */
#ifndef HSMM_SIMD_H
#define HSMM_SIMD_H

#include <stdint.h>
#include <string.h>

/* A wheel cannot assume a vector width, so hot functions are built for several. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define DISPATCHED \
    __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define DISPATCHED
#endif

/* Put before a loop whose turns are independent. The build defines HSMM_SIMD with -fopenmp-simd. */
#ifdef HSMM_SIMD
#define VECTORISE _Pragma("omp simd")
#else
#define VECTORISE
#endif

/* Rows are padded to a multiple of this many values. */
#define LANES 8

/* exp(x) for x <= 0, to a relative 2e-14. Below e^-600, and for NaN, it is 0. */
static inline double exp_negative(double x)
{
    const double rounder = 6755399441055744.0; /* 1.5 * 2^52 leaves an integer in the low bits */
    const double shifted = x * 1.4426950408889634 + rounder;
    const double k = shifted - rounder;
    const double r = (x - k * 6.93147180369123816490e-01) - k * 1.90821492927058770002e-10;
    const double r2 = r * r;
    const double r4 = r2 * r2;
    const double low = (1 + r) + r2 * (1. / 2 + r * (1. / 6));
    const double middle = (1. / 24 + r * (1. / 120)) + r2 * (1. / 720 + r * (1. / 5040));
    const double high =
        (1. / 40320 + r * (1. / 362880)) + r2 * (1. / 3628800 + r * (1. / 39916800));
    double power;
    uint64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&power, &bits, sizeof power);
    power = x > -600 ? power : 0;
    return x > -600 ? (low + r4 * (middle + r4 * high)) * power : 0;
}

#endif
