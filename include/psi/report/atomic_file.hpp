#pragma once

/// Writes files so that they stay whole, whenever a process or the machine stops, and however many write.

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <psi/support/message.hpp>

namespace psi::detail {

/// Writes through to the disk, and closes. Returns errno, or 0.
inline int write_and_close(int file, std::string_view content) {
  if (file < 0) return errno;
  int error = 0;
  while (!content.empty() && error == 0) {
    const ssize_t written = write(file, content.data(), content.size());
    if (written >= 0) content.remove_prefix(written);
    if (written < 0 && errno != EINTR) error = errno;
  }
  if (error == 0 && fsync(file) != 0 && errno != EINVAL) error = errno;  // A pipe has no disk.
  return close(file) != 0 && error == 0 ? errno : error;
}

inline std::string describe_errno(int error) {
  return error == 0 ? "" : std::generic_category().message(error);
}

/// The end of a chain of symbolic links, which need not exist.
inline std::filesystem::path target_of(std::filesystem::path path) {
  constexpr int most_links = 40;  // as in Linux
  std::error_code ignored;
  for (int k = 0; k < most_links && std::filesystem::is_symlink(path, ignored); ++k)
    path = path.parent_path() / std::filesystem::read_symlink(path, ignored);
  return path;
}

/// The file has either its old content or the new, and keeps its symbolic links, mode and owner. A device or
/// a pipe is written to directly. Returns what went wrong.
inline std::string replace_file(const std::string& path, std::string_view content) {
  struct stat old{};
  const bool exists = stat(path.c_str(), &old) == 0;
  if (exists ? access(path.c_str(), W_OK) != 0 : errno != ENOENT) return describe_errno(errno);
  if (exists && !S_ISREG(old.st_mode))
    return describe_errno(write_and_close(open(path.c_str(), O_WRONLY | O_CLOEXEC), content));
  const std::filesystem::path target = target_of(path);
  static std::atomic<int> serial = 0;
  std::string partial;
  int file = -1;
  do {
    partial = (target.parent_path() / concatenate(".psi-", getpid(), "-", serial++, ".partial")).string();
    file = open(partial.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, exists ? 0600 : 0666);
  } while (file < 0 && errno == EEXIST);
  if (file >= 0 && exists) {
    // Only a privileged process can give a file away.
    [[maybe_unused]] const bool is_kept =
        fchown(file, old.st_uid, old.st_gid) == 0 || fchown(file, -1, old.st_gid) == 0;
    fchmod(file, old.st_mode);
  }
  int error = write_and_close(file, content);
  if (error == 0 && std::rename(partial.c_str(), target.c_str()) != 0) error = errno;
  if (error != 0) std::remove(partial.c_str());
  return describe_errno(error);
}

/// Likewise, but it throws.
inline void write_file(const std::string& path, std::string_view content) {
  const std::string trouble = replace_file(path, content);
  if (!trouble.empty()) throw std::runtime_error(concatenate("psi: cannot write ", path, ": ", trouble));
}

/// To a file that exists, one writer at a time. They begin on a line of their own, even after a write that
/// was cut off. Returns what went wrong.
inline std::string append_lines(const std::string& path, const std::string& lines) {
  const int file = open(path.c_str(), O_RDWR | O_APPEND | O_CLOEXEC);
  if (file < 0) return describe_errno(errno);
  while (flock(file, LOCK_EX) != 0 && errno == EINTR) {
  }
  char last = '\n';
  const bool was_cut_off = pread(file, &last, 1, lseek(file, 0, SEEK_END) - 1) == 1 && last != '\n';
  return describe_errno(write_and_close(file, was_cut_off ? "\n" + lines : lines));
}

}  // namespace psi::detail
