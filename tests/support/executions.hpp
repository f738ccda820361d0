#pragma once

/// What the tests of threads and of ranks both solve.

#include "models/chain.hpp"
#include "models/family.hpp"
#include "models/fin.hpp"
#include "models/geometric.hpp"
#include "support/crowds.hpp"

/// Calls compare(name, design, options) for problems and methods that between them take every path.
template <class Compare>
void for_each_parallel_case(Compare compare) {
  const auto mast = chain::with_segments(150);
  const auto motors = family::with_motors(150);
  const crowds::Market market{crowds::buyers(90), {4000}};
  compare("mast", mast, psi::alc{});
  compare("mast, random", mast, psi::alc{.order = psi::sequence::random});
  compare("mast, atc", mast, psi::atc{});
  compare("mast, diagonal", chain::with_segments(9), psi::atc{.schedule = psi::atc_schedule::diagonal});
  compare("mast, dual", chain::with_segments(9), psi::dual_decomposition{});
  compare("family", motors, psi::alc{});
  compare("family, multipliers", motors, psi::atc{.variant = psi::atc_variant::method_of_multipliers});
  compare("market", market, psi::alc{});
  compare("market, growing", market, psi::alc{.update = psi::weight_update::growing, .beta = 1.01});
  compare("market, dual", market, psi::dual_decomposition{});
  compare("fair", crowds::fair(), psi::alc{});
  compare("geo14", geometric::Geo2c{}, psi::alc{});
  compare("geo7, dual", geometric::Geo7{}, psi::dual_decomposition{});
  compare("fin", fin::with_elements(20), psi::alc{});
  compare("mast, default", mast, psi::automatic{});
  compare("mast, dsqp", mast, psi::dsqp{});
  compare("market, dsqp", market, psi::dsqp{});
  compare("fair, dsqp", crowds::fair(), psi::dsqp{});
  compare("geo14, exchange", geometric::Geo2c{}, psi::dsqp{.exchange = true});
  compare("fin, default", fin::with_elements(20), psi::automatic{});
}
