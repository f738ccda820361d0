// Any bytes must give diagnostics or a partition. A partition must survive every writer, and read back the
// same.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <sstream>
#include <stdexcept>
#include <string>

#include <psi/formats.hpp>

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const psi::reading read = psi::read_partition({reinterpret_cast<const char*>(data), size});
  std::ostringstream shown;
  for (const psi::diagnostic& each : read.diagnostics) shown << each;
  if (!read.structure) {
    if (read.diagnostics.empty()) std::abort();
    return 0;
  }
  if (detail_partition(*read.structure).instances.size() > 300) return 0;
  const std::string text = psi::to_psi(*read.structure);
  const std::string ini = psi::to_ini(*read.structure);
  if (psi::to_psi(psi::read_partition(ini).structure.value()) != text) std::abort();
  if (psi::to_ini(psi::read_partition(text).structure.value()) != ini) std::abort();
  shown << psi::to_fdt(*read.structure) << psi::to_dot(*read.structure) << psi::to_cpp(*read.structure);
  try {
    shown << psi::to_matlab(*read.structure);
  } catch (const std::invalid_argument& link_within_one_component) {
    shown << link_within_one_component.what();
  }
  return 0;
}
