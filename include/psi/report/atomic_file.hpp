#pragma once

#include <cerrno>
#include <cstdio>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

#include <unistd.h>

#include <psi/support/message.hpp>

namespace psi::detail {

/// The file has either its old content or the new, whenever the process or the machine stops. Returns what
/// went wrong.
inline std::string replace_file(const std::string& path, std::string_view content) {
  const std::string partial = path + ".partial";
  std::FILE* file = std::fopen(partial.c_str(), "wb");
  if (file == nullptr) return std::generic_category().message(errno);
  const bool written = std::fwrite(content.data(), 1, content.size(), file) == content.size() &&
                       std::fflush(file) == 0 && fsync(fileno(file)) == 0;
  int error = written ? 0 : errno;
  if (std::fclose(file) != 0 && written) error = errno;
  if (error == 0 && std::rename(partial.c_str(), path.c_str()) != 0) error = errno;
  if (error == 0) return "";
  std::remove(partial.c_str());
  return std::generic_category().message(error);
}

/// Likewise, but it throws.
inline void write_file(const std::string& path, std::string_view content) {
  const std::string trouble = replace_file(path, content);
  if (!trouble.empty()) throw std::runtime_error(concatenate("psi: cannot write ", path, ": ", trouble));
}

}  // namespace psi::detail
