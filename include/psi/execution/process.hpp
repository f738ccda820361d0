#pragma once

/// Runs a program on POSIX: from an argument list, in a scratch folder, for a limited time.

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>
#include <thread>
#include <vector>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

extern char** environ;  // NOLINT(readability-redundant-declaration): not every unistd.h has it

namespace psi::detail {

class scratch_folder {
 public:
  std::filesystem::path path;

  scratch_folder() {
    std::string name = (std::filesystem::temp_directory_path() / "psi-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr)
      throw std::system_error(errno, std::generic_category(), "psi: cannot make the folder " + name);
    path = name;
  }
  scratch_folder(const scratch_folder&) = delete;
  scratch_folder& operator=(const scratch_folder&) = delete;
  ~scratch_folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  /// At most so many bytes from the end of a file.
  std::string tail(const char* file, std::streamoff most) const {
    std::ifstream in(path / file, std::ios::binary | std::ios::ate);
    std::string text(std::clamp<std::streamoff>(in.tellg(), 0, most), ' ');
    in.seekg(-std::ssize(text), std::ios::end).read(text.data(), std::ssize(text));
    return text;
  }
};

/// Waits for a child that leads its own process group, and then ends what is left of the group. Returns what
/// went wrong.
inline std::string await(pid_t child, double seconds) {
  using clock = std::chrono::steady_clock;
  const clock::time_point began = clock::now();
  siginfo_t end{};
  // It stays unreaped until its group is ended, so that no other group can have that number.
  while (waitid(P_PID, child, &end, WEXITED | WNOHANG | WNOWAIT) != 0 ? errno == EINTR : end.si_pid == 0) {
    const std::chrono::duration<double> waited = clock::now() - began;
    if (waited.count() > seconds) break;
    std::this_thread::sleep_for(std::chrono::duration<double>(std::clamp(waited.count() / 20, 1e-4, 0.05)));
  }
  kill(-child, SIGKILL);
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
  if (end.si_pid == 0) return "was ended at its time limit";
  if (end.si_code != CLD_EXITED) return "died of signal " + std::to_string(end.si_status);
  return end.si_status == 0 ? "" : "ended with exit code " + std::to_string(end.si_status);
}

/// Its standard streams are the files input, output and errors in the folder. Returns what went wrong.
inline std::string run_in(const scratch_folder& folder, std::vector<std::string> command,
                          std::string_view input, double seconds) {
  if (!(std::ofstream(folder.path / "input", std::ios::binary) << input << std::flush))
    return "could not be given its input";
  if (command[0].find('/') != std::string::npos) command[0] = std::filesystem::absolute(command[0]).string();
  std::vector<char*> arguments;
  for (std::string& each : command) arguments.push_back(each.data());
  arguments.push_back(nullptr);

  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addchdir_np(&files, folder.path.c_str());
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "input", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "output", O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "errors", O_WRONLY | O_CREAT, 0600);
  posix_spawnattr_t own_group;
  posix_spawnattr_init(&own_group);
  posix_spawnattr_setflags(&own_group, POSIX_SPAWN_SETPGROUP);
  pid_t child = 0;
  const int error = posix_spawnp(&child, arguments[0], &files, &own_group, arguments.data(), environ);
  posix_spawnattr_destroy(&own_group);
  posix_spawn_file_actions_destroy(&files);
  return error == 0 ? await(child, seconds)
                    : "could not be started: " + std::generic_category().message(error);
}

}  // namespace psi::detail
