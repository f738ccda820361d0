#pragma once

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <string>

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/// The most memory that some work takes, in bytes, measured in a child process.
template <class Work>
double peak_bytes(Work work) {
  std::fflush(stdout);
  const pid_t child = fork();
  if (child == 0) {
    work();
    std::_Exit(0);
  }
  rusage usage{};
  int status = 0;
  wait4(child, &status, 0, &usage);
  return status == 0 ? 1024.0 * static_cast<double>(usage.ru_maxrss) : NAN;
}

/// A time counts only beside a right answer.
inline void verify(bool holds, const std::string& what) {
  if (holds) return;
  std::fprintf(stderr, "not verified: %s\n", what.c_str());
  std::exit(1);
}
