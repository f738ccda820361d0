#pragma once

/// A checkpoint holds what the costly functions returned, and the best point so far. Solves are
/// deterministic, so a run that is started again takes the same steps without calling them. No state of a
/// method is stored, and so any method and any later release can read the file. docs/long_runs.md has the
/// format.

#include <algorithm>
#include <chrono>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <map>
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

  bookmark open(const problem& of, bool is_first_rank) override {
    of_ = &of;
    run_ = {};
    unwritten_.clear();
    has_new_run_ = false;
    saved_ = clock::now();
    try {
      // The other ranks miss the first one's file only if they see another disk.
      std::filesystem::exists(path_) ? read(is_first_rank) : write_afresh("");
    } catch (const json::exception&) {
      refuse_file("is cut short, damaged, or no checkpoint");
    } catch (const std::ios::failure&) {
      refuse_file("cannot be read");
    }
    return run_;
  }

  void add(const recorder& by, const std::vector<double>& at, const answer& found) override {
    unwritten_ += line_of({{"function", of_->row_name(by.row)},
                           {"at", at},
                           {"values", found.values},
                           {"partials", found.partials}});
  }

  void add(const bookmark& run) override {
    has_new_run_ = has_new_run_ || run.best != run_.best || run.from != run_.from;
    run_ = run;
  }

  std::string save(double within) override {
    if (std::chrono::duration<double>(clock::now() - saved_).count() + within < interval_) return "";
    if (std::exchange(has_new_run_, false) && std::isfinite(run_.objective))
      unwritten_ += line_of({{"start", run_.start},
                             {"from", run_.from},
                             {"best", run_.best},
                             {"objective", run_.objective},
                             {"violation", run_.violation}});
    if (unwritten_.empty()) return "";
    saved_ = clock::now();
    const std::string trouble = append_lines(path_, unwritten_);
    if (trouble.empty()) return unwritten_.clear(), "";
    return concatenate(" The checkpoint ", path_, " could not be written (", trouble,
                       "), and has an earlier state.");
  }

 private:
  using clock = std::chrono::steady_clock;
  using json = nlohmann::json;
  static constexpr int version = 2;
  static constexpr double same_value = 1e-10;  ///< Relative. Other compiler flags change less.
  static constexpr double same_noise = 100;    ///< Two errors of a noisy code are seldom further apart.

  [[noreturn]] void refuse_file(const std::string& why) const { refuse("the checkpoint ", path_, " ", why); }

  static std::string line_of(const nlohmann::ordered_json& record) { return record.dump() + "\n"; }

  json partition() const {
    std::vector<std::string> variables;
    std::vector<std::string> rows;
    for (const int i : indices(of_->variables)) variables.push_back(of_->variable_name(i));
    for (const int j : indices(of_->rows)) rows.push_back(of_->row_name(j));
    std::ranges::sort(rows);
    return {{"variables", variables}, {"functions_and_links", rows}};
  }

  void write_afresh(const std::string& calls) const {
    const std::string header =
        line_of({{"format", "psi checkpoint"}, {"version", version}, {"partition", partition()}});
    if (const std::string trouble = replace_file(path_, header + calls); !trouble.empty())
      refuse_file("cannot be written: " + trouble);
  }

  void read(bool confirms) {
    std::ifstream in(path_, std::ios::binary);
    if (!in) refuse_file("cannot be read");
    json header;
    in >> header;
    if (header.at("format") != "psi checkpoint") refuse_file("is no checkpoint");
    const double found = header.at("version");
    if (found != 1 && found != version)
      refuse_file(concatenate("has the version ", found, ", and this release reads 1 and ", version,
                              "; a later release may have written it"));
    if (header.at("partition") != partition()) refuse_file("is of another partition");
    std::map<std::string, recorder*> recorders;
    for (const std::shared_ptr<recorder>& each : of_->recorders)
      recorders[of_->row_name(each->row)] = each.get();
    const auto read_call = [&](const std::string& name, const json& call) {
      if (const auto known = recorders.find(name); known != recorders.end()) read(*known->second, name, call);
    };
    std::string migrated;
    const json none_stored = json::object();
    for (const auto& [name, calls] :
         (found == 1 ? header.at("evaluations") : none_stored).get_ref<const json::object_t&>()) {
      for (const json& call : calls) {
        read_call(name, call);
        migrated += line_of({{"function", name},
                             {"at", call.at("at")},
                             {"values", call.at("values")},
                             {"partials", call.at("partials")}});
      }
    }
    for (std::string line; found == version && std::getline(in, line);) {
      const json record = json::parse(line, nullptr, false);
      if (record.is_discarded()) continue;  // A write was cut off there.
      record.contains("function") ? read_call(record.at("function"), record) : read_bookmark(record);
    }
    for (const auto& [name, each] : recorders) {
      if (confirms && !each->answers.empty()) confirm(*each, name);
    }
    if (found == 1) write_afresh(migrated);
  }

  void read_bookmark(const json& record) {
    run_ = {record.at("start"), record.at("from"), record.at("best"), record.at("objective"),
            record.at("violation")};
    for (const std::vector<double>* each : {&run_.start, &run_.from, &run_.best}) {
      if (each->size() != of_->variables.size())
        refuse_file("is damaged: a point has the wrong number of variables");
    }
  }

  void read(recorder& into, const std::string& name, const json& call) const {
    answer found{call.at("values"), call.at("partials")};
    const std::vector<double> at = call.at("at");
    const bool has_partials = count(found.partials) == into.sizes.entries;
    if (count(at) != into.sizes.arguments || count(found.values) != into.sizes.rows ||
        (!has_partials && (into.exact || !found.partials.empty())))
      refuse_file("is of another partition: " + name + " has other arguments or results");
    into.answers[at] = std::move(found);
  }

  /// Old answers of a function that has changed would lead to a false optimum. A code that never gives the
  /// same twice is called once more, to see by how much it differs from itself.
  void confirm(const recorder& function, const std::string& name) const {
    const auto& [at, stored] = *std::next(function.answers.begin(), count(function.answers) / 2);
    const auto ask = [&, &at = at] {
      std::string failure;
      std::vector<double> values = function.ask(at, false, failure).values;
      if (!failure.empty()) refuse_file("could not be confirmed, because " + name + " failed: " + failure);
      return values;
    };
    const std::vector<double> now = ask();
    std::vector<double> again;
    for (const int k : indices(now)) {
      const double change = std::abs(now[k] - stored.values[k]);
      if (change <= same_value * (std::abs(now[k]) + std::abs(stored.values[k]))) continue;
      if (again.empty()) again = ask();
      if (!(change <= same_noise * std::abs(again[k] - now[k])))
        refuse_file("is of another model: " + name + " no longer gives what it gave then");
    }
  }

  std::string path_;
  double interval_, worth_;
  const problem* of_ = nullptr;
  bookmark run_;
  std::string unwritten_;
  bool has_new_run_ = false;
  clock::time_point saved_;
};

}  // namespace psi::detail
