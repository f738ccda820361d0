#pragma once

/// Everything that needs no optional dependency.

#include <psi/model.hpp>
#include <psi/report/summary.hpp>
#include <psi/report/tables.hpp>
#include <psi/solve.hpp>
