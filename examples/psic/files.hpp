#pragma once

/// Reading and writing whole files, where "-" is a standard stream.

#include <array>
#include <cerrno>
#include <cstddef>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <random>
#include <stdexcept>
#include <string>
#include <system_error>

namespace psic {

[[noreturn]] inline void fail(const std::string& doing, const std::string& path, int code) {
  throw std::runtime_error("cannot " + doing + " '" + path + "': " + std::strerror(code));
}

inline std::string read_file(const std::string& path, std::size_t most) {
  const auto too_large = [&] {
    return std::runtime_error("'" + path + "' is beyond the limit of 1 GiB for a file");
  };
  std::error_code unknown;
  if (path != "-" && std::filesystem::file_size(path, unknown) > most && !unknown) throw too_large();
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (file == nullptr) fail("read", path, errno);
  std::string bytes;
  std::array<char, 1 << 16> buffer{};
  while (bytes.size() <= most && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file));
  }
  const int code = std::ferror(file) != 0 ? errno : 0;
  if (file != stdin) std::fclose(file);
  if (code != 0) fail("read", path, code);
  if (bytes.size() > most) throw too_large();
  return bytes;
}

/// Writes, closes, and returns errno or 0.
inline int pour(const std::string& text, std::FILE* file) {
  if (file == nullptr) return errno;
  const bool written = std::fwrite(text.data(), 1, text.size(), file) == text.size();
  const int code = errno;
  const bool closed = (file == stdout ? std::fflush(file) : std::fclose(file)) == 0;
  return !written ? code : !closed ? errno : 0;
}

/// An existing file is replaced only by a complete one, and keeps its permissions. A device is written to
/// directly.
inline void write_file(const std::string& path, const std::string& text) {
  namespace fs = std::filesystem;
  std::error_code error;
  const fs::file_status old = fs::status(path, error);
  if (path == "-" || (fs::exists(old) && !fs::is_regular_file(old))) {
    if (const int code = pour(text, path == "-" ? stdout : std::fopen(path.c_str(), "wb")))
      fail("write", path, code);
    return;
  }
  const fs::path target = fs::exists(old) ? fs::canonical(path) : fs::path(path);
  const fs::path partial = target.parent_path() / (".psic-" + std::to_string(std::random_device()()));
  int code = pour(text, std::fopen(partial.string().c_str(), "wbx"));
  if (code == 0) {
    if (fs::exists(old)) fs::permissions(partial, old.permissions(), error);
    fs::rename(partial, target, error);
    code = error.value();
  }
  if (code == 0) return;
  fs::remove(partial, error);
  fail("write", path, code);
}

}  // namespace psic
