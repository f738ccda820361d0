#pragma once

/// Every public header whose library is installed.

#include <psi/codesign.hpp>
#include <psi/formats.hpp>
#include <psi/json.hpp>
#include <psi/program.hpp>
#include <psi/report.hpp>
#ifdef WITH_THREADS
#include <psi/threads.hpp>
#endif
#ifdef WITH_MPI
#include <psi/mpi.hpp>
#endif
#ifdef WITH_NLOPT
#include <psi/nlopt.hpp>
#endif
#ifdef WITH_IPOPT
#include <psi/ipopt.hpp>
#endif
