#pragma once

/// Keeps the compiler from copying a function into its callers, which shortens every user's build.
/// It is for a function that seldom runs, such as one that connects or parses a URL, or that is
/// large beside the cost of a call.
///
/// Put it on the function's first declaration. GCC warns of it on a free function that is declared
/// before it is defined, and on a member that is defaulted outside its class.
///
/// This is not `gnu::cold`, which GCC passes on to callers: a user's function that makes a client
/// would be optimised for size, with all its loops.
#if defined(__GNUC__)
#define COMODBUS_NOINLINE [[gnu::noinline]]
#else
#define COMODBUS_NOINLINE
#endif
