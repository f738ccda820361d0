#pragma once

/// Everything that needs no optional dependency.

#include <psi/analyse.hpp>
#include <psi/model.hpp>
#include <psi/multistart.hpp>
#include <psi/report/summary.hpp>
#include <psi/report/tables.hpp>
#include <psi/sensitivity.hpp>
#include <psi/solve.hpp>
