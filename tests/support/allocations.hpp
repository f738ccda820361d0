#pragma once

namespace support {

/// How often the program has asked for heap memory, through new or through Eigen. Stays 0 where that cannot
/// be seen.
long allocations();

}  // namespace support
