#pragma once

/// A checkpoint holds what the costly functions returned. Solves are deterministic, so a run that is started
/// again takes the same steps, without calling them, until it is where the last one ended. No state of a
/// method is stored, and so any method and any later release can read the file. docs/long_runs.md has the
/// format.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include <psi/options/watch.hpp>
#include <psi/problem/problem.hpp>
#include <psi/report/atomic_file.hpp>

namespace psi::detail {

class checkpoint_file final : public journal {
 public:
  checkpoint_file(std::string path, double interval, double worth)
      : path_(std::move(path)), interval_(interval), worth_(worth) {}

  void attach(problem& of) const override {
    for (problem::block& block : of.blocks) {
      if (block.counted && block.state == nullptr && block.sum == nullptr &&
          block.call != recorder::values_kernel)
        of.record(block).worth = worth_;
    }
  }

  void open(const problem& of) override {
    if (std::filesystem::exists(path_)) {
      try {
        read(of, nlohmann::json::parse(std::ifstream(path_, std::ios::binary)));
      } catch (const nlohmann::json::exception&) {
        refuse_file("is cut short, damaged, or no checkpoint");
      } catch (const std::ios::failure&) {
        refuse_file("cannot be read");
      }
    } else if (const std::string trouble = replace_file(path_, text_of(of)); !trouble.empty()) {
      refuse_file("cannot be written: " + trouble);
    }
  }

  std::string save(const problem& of, bool is_last) override {
    if (!is_last && std::chrono::duration<double>(clock::now() - saved_).count() < interval_) return "";
    const std::string trouble = replace_file(path_, text_of(of));
    saved_ = clock::now();
    return trouble.empty() ? ""
                           : concatenate(" The checkpoint ", path_, " could not be written (", trouble,
                                         "), and has an earlier state.");
  }

 private:
  using clock = std::chrono::steady_clock;
  using json = nlohmann::json;
  static constexpr int version = 1;

  [[noreturn]] void refuse_file(const std::string& why) const { refuse("the checkpoint ", path_, " ", why); }

  static json partition_of(const problem& p) {
    std::vector<std::string> variables;
    std::vector<std::string> rows;
    for (const int i : indices(p.variables)) variables.push_back(p.variable_name(i));
    for (const int j : indices(p.rows)) rows.push_back(p.row_name(j));
    std::ranges::sort(rows);
    return {{"variables", variables}, {"functions_and_links", rows}};
  }

  static bool is_finite(const std::vector<double>& numbers) {
    return std::ranges::all_of(numbers, [](double each) { return std::isfinite(each); });
  }

  /// A failure is left out, as it may not happen again.
  static std::string text_of(const problem& p) {
    json evaluations = json::object();
    for (const std::shared_ptr<recorder>& each : p.recorders) {
      for (const auto& [at, answer] : each->answers) {
        if (!answer.values.empty() && is_finite(at) && is_finite(answer.values) && is_finite(answer.partials))
          evaluations[p.row_name(each->row)].push_back(
              {{"at", at}, {"values", answer.values}, {"partials", answer.partials}});
      }
    }
    const json file{{"format", "psi checkpoint"},
                    {"version", version},
                    {"partition", partition_of(p)},
                    {"evaluations", evaluations}};
    return file.dump() + "\n";
  }

  void read(const problem& p, const json& file) const {
    if (file.at("format") != "psi checkpoint") refuse_file("is no checkpoint");
    if (const double found = file.at("version"); found != version)
      refuse_file(concatenate("has the version ", found, ", and this release reads ", version,
                              "; a later release may have written it"));
    if (file.at("partition") != partition_of(p)) refuse_file("is of another partition");
    const json::object_t& evaluations = file.at("evaluations").get_ref<const json::object_t&>();
    for (const std::shared_ptr<recorder>& each : p.recorders) {
      const std::string name = p.row_name(each->row);
      if (const auto found = evaluations.find(name); found != evaluations.end())
        read(*each, name, found->second);
    }
  }

  void read(recorder& into, const std::string& name, const json& calls) const {
    for (const json& call : calls) {
      recorder::answer answer{call.at("values"), call.at("partials")};
      const std::vector<double> at = call.at("at");
      const bool has_partials = count(answer.partials) == into.sizes.entries;
      if (count(at) != into.sizes.arguments || count(answer.values) != into.sizes.rows ||
          (!has_partials && (into.exact || !answer.partials.empty())))
        refuse_file("is of another partition: " + name + " has other arguments or results");
      into.answers[at] = std::move(answer);
    }
    if (into.answers.empty()) return;
    // Old answers of a function that has changed would lead to a false optimum.
    const auto& [at, stored] = *std::next(into.answers.begin(), count(into.answers) / 2);
    std::string failure;
    const std::vector<double> now = into.ask(at, false, failure).values;
    if (!failure.empty()) refuse_file("could not be confirmed, because " + name + " failed: " + failure);
    for (const int k : indices(now)) {
      if (!(std::abs(now[k] - stored.values[k]) <= 1e-10 * (std::abs(now[k]) + std::abs(stored.values[k]))))
        refuse_file("is of another model: " + name + " no longer gives what it gave then");
    }
  }

  std::string path_;
  double interval_, worth_;
  clock::time_point saved_ = clock::now();
};

}  // namespace psi::detail
