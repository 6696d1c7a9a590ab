/* The words that let one source text be both C11 and OpenCL C 1.2.
 *
 * AU_DEVICE is defined while the text is compiled for an OpenCL device. Keep whatever only the
 * host needs (option tables, file reading, the descriptor) under `#ifndef AU_DEVICE`. */
#ifndef AUREOLE_PORTABLE_H
#define AUREOLE_PORTABLE_H

#ifdef __OPENCL_C_VERSION__

#define AU_DEVICE 1
#define AU_GLOBAL __global
#define AU_FUNCTION static inline __attribute__((always_inline))
#define AU_DEVICE_UNROLL _Pragma("unroll")
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#pragma OPENCL FP_CONTRACT OFF
typedef long AuInteger;
typedef ulong AuText;

#else

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Marks a pointer into memory that all cells share. An unmarked pointer is to a local variable. */
#define AU_GLOBAL
/* Starts the definition of a function that runs on both back ends. */
#define AU_FUNCTION static inline __attribute__((always_inline, unused))
/* Before a short, hot loop of fixed length: some OpenCL compilers unroll only when told. */
#define AU_DEVICE_UNROLL
typedef int64_t AuInteger;
/* UTF-8 text. On a device it only keeps its place in a struct. */
typedef const char *AuText;

#endif

/* 0 or 1. OpenCL does not fix the size of `bool`, so shared structs use this. */
typedef int AuFlag;

#define AU_PI 3.14159265358979323846

#endif
