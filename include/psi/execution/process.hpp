#pragma once

/// Runs a program on POSIX: from an argument list, in a scratch folder, for a limited time.

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <span>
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
    std::string name =
        std::filesystem::absolute(std::filesystem::temp_directory_path() / "psi-XXXXXX").string();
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

/// Starts a command whose standard input is a descriptor, or else the folder's file, in a process group. It
/// inherits no other descriptor, and no signal that the host blocks or ignores. Returns errno, or 0.
inline int spawn(pid_t& child, std::vector<std::string> command, std::vector<std::string> environment,
                 const scratch_folder& folder, int input, pid_t group) {
  const auto pointers = [](std::vector<std::string>& words) {
    std::vector<char*> all;
    for (std::string& each : words) all.push_back(each.data());
    all.push_back(nullptr);
    return all;
  };
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addchdir_np(&files, folder.path.c_str());
  input >= 0 ? posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO)
             : posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "input", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "output", O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_addopen(&files, STDERR_FILENO, "errors", O_WRONLY | O_CREAT, 0600);
#if defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 234
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
#else
  std::error_code ignored;
  for (const auto& each : std::filesystem::directory_iterator("/dev/fd", ignored)) {
    const int open = std::atoi(each.path().filename().c_str());
    if (open > STDERR_FILENO && (fcntl(open, F_GETFD) & FD_CLOEXEC) == 0)
      posix_spawn_file_actions_addclose(&files, open);
  }
#endif
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setpgroup(&attributes, group);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  const int error = posix_spawnp(&child, command[0].c_str(), &files, &attributes, pointers(command).data(),
                                 pointers(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

inline void reap(pid_t child) {
  while (waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
}

/// A process group that ends with this object, or with this process however that ends. Its leader is a shell,
/// which waits for a pipe of ours to close.
class process_group {
 public:
  pid_t leader = 0;

  explicit process_group(const scratch_folder& folder) {
    std::array<int, 2> ends{};
    int error = pipe(ends.data()) == 0 ? 0 : errno;
    if (error == 0) {
      for (const int each : ends) fcntl(each, F_SETFD, FD_CLOEXEC);
      error = spawn(leader,
                    {"/bin/sh", "-c",
                     R"(trap '' HUP INT TERM; read -r line; command -p rm -rf -- "$0"; kill -s KILL 0)",
                     folder.path.string()},
                    {}, folder, ends[0], 0);
      close(ends[0]);
      if (own_end_ = ends[1]; error != 0) close(own_end_);
    }
    if (error != 0) throw std::system_error(error, std::generic_category(), "psi: cannot start /bin/sh");
  }
  process_group(const process_group&) = delete;
  process_group& operator=(const process_group&) = delete;
  ~process_group() {
    kill(-leader, SIGKILL);
    reap(leader);
    close(own_end_);
  }

 private:
  int own_end_ = -1;
};

/// The host's, but with the numbers of the C locale.
inline std::vector<std::string> environment_of_child() {
  const char* const all = std::getenv("LC_ALL");  // NOLINT(concurrency-mt-unsafe)
  const bool overrides = all != nullptr && *all != '\0';
  std::vector<std::string> kept{"LC_NUMERIC=C"};
  if (overrides) kept.push_back(std::string("LANG=") + all);
  for (char** each = environ; *each != nullptr; ++each) {
    const std::string_view entry = *each;
    if (!entry.starts_with("LC_NUMERIC=") &&
        !(overrides && (entry.starts_with("LC_") || entry.starts_with("LANG="))))
      kept.emplace_back(entry);
  }
  return kept;
}

/// The program runs in another folder, so a word that names something in the host's is made absolute, also
/// after an equals sign. A folder counts only if it is written with a slash.
inline std::vector<std::string> with_absolute_paths(std::vector<std::string> command) {
  namespace fs = std::filesystem;
  if (command[0].find('/') != std::string::npos) command[0] = fs::absolute(command[0]).string();
  for (std::string& word : std::span(command).subspan(1)) {
    const std::size_t first = word.starts_with('-') ? word.find('=') + 1 : 0;
    const std::string name = word.substr(first);
    std::error_code ignored;
    const bool exists =
        name.find('/') == std::string::npos ? fs::is_regular_file(name, ignored) : fs::exists(name, ignored);
    if (exists && name != "input" && name != "output" && name != "errors")
      word.replace(first, name.size(), fs::absolute(name).string());
  }
  return command;
}

/// Whether the host leaves the ends of its children to whoever started them.
inline bool can_wait_for_children() {
  struct sigaction now{};
  sigaction(SIGCHLD, nullptr, &now);
  return now.sa_handler == SIG_DFL && (now.sa_flags & SA_NOCLDWAIT) == 0;
}

/// False if its time ran out.
inline bool await(pid_t child, double seconds, int& status) {
  using clock = std::chrono::steady_clock;
  const clock::time_point began = clock::now();
  for (pid_t ended = 0; (ended = waitpid(child, &status, WNOHANG)) == 0 || (ended < 0 && errno == EINTR);) {
    const std::chrono::duration<double> waited = clock::now() - began;
    if (waited.count() > seconds) return false;
    std::this_thread::sleep_for(std::chrono::duration<double>(std::clamp(waited.count() / 20, 1e-4, 0.05)));
  }
  return true;
}

/// Its standard streams are the files input, output and errors in the folder. Returns what went wrong.
inline std::string run_in(const scratch_folder& folder, std::vector<std::string> command,
                          std::string_view input, double seconds) {
  if (!(std::ofstream(folder.path / "input", std::ios::binary) << input << std::flush))
    return "could not be given its input";
  command = with_absolute_paths(std::move(command));
  // If the host takes the exit code, a shell writes it down. The words pass through that unread.
  const bool is_direct = can_wait_for_children();
  if (!is_direct)
    command.insert(command.begin(),
                   {"/bin/sh", "-c", R"((exec "$@"); echo $? >"$0")", (folder.path / ".exit-code").string()});
  const process_group group(folder);
  pid_t child = 0;
  if (const int error = spawn(child, std::move(command), environment_of_child(), folder, -1, group.leader))
    return "could not be started: " + std::generic_category().message(error);
  int status = 0;
  if (!await(child, seconds, status)) {
    kill(child, SIGKILL);  // It may have left the group.
    reap(child);
    return "was ended at its time limit";
  }
  if (is_direct && WIFSIGNALED(status)) return "died of signal " + std::to_string(WTERMSIG(status));
  const std::string code = is_direct ? std::to_string(WEXITSTATUS(status)) : folder.tail(".exit-code", 4);
  if (code.empty()) return "was killed";
  return std::stoi(code) == 0 ? "" : "ended with exit code " + std::to_string(std::stoi(code));
}

}  // namespace psi::detail
