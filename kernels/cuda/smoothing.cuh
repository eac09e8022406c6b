// Soft minima at one temperature.
#pragma once

// The cost of a literal that is not there, so that no row ever picks it.
constexpr float ABSENT = 1e20f;

// Weights stop falling this many temperatures up, so that a product of two is still a normal number.
constexpr float HIGHEST = 41.0f;

// A term this many temperatures above another adds nothing to it in 32 bits.
constexpr float NEGLIGIBLE = 17.0f;

__device__ inline float infinity() { return __int_as_float(0x7f800000); }

struct Smoothing {
    float temperature, rate;

    __device__ explicit Smoothing(float temperature) : temperature(temperature), rate(1.0f / temperature) {}

    // The weight of something that costs `excess` more than a thing of weight 1.
    __device__ float weight(float excess) const { return expf(-fminf(excess * rate, HIGHEST)); }

    // The chance of the option that costs `difference` more than the only other one.
    __device__ float chance(float difference) const {
        const float odds = weight(fabsf(difference));
        return (difference < 0.0f ? 1.0f : odds) / (1.0f + odds);
    }

    // Caps a cost where its weight stops falling, so that their product stays negligible.
    __device__ float cap(float excess) const { return fminf(excess, HIGHEST * temperature); }

    // Either may be infinite. At temperature 0 it is the plain minimum.
    __device__ float either(float a, float b) const {
        const float least = fminf(a, b), gap = fabsf(a - b);
        return gap < NEGLIGIBLE * temperature ? least - temperature * log1pf(expf(-gap * rate)) : least;
    }
};
