#pragma once

/// The functional dependence table (Tosserams et al. 2010, section 4.3) of the undivided problem: a row for
/// each function, a column for each set of linked copies, and 1 where the variable is an argument or an
/// output.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include <psi/formats/writing.hpp>
#include <psi/partition/spelling.hpp>

namespace psi {

enum class table_style : std::uint8_t { aligned, csv };

namespace detail {

struct dependence_table {
  std::vector<std::string> rows, columns;
  std::vector<std::vector<int>> marks;  ///< By row: its columns, ascending.

  explicit dependence_table(const partition& whole) {
    disjoint_sets linked = linked_sets_of(whole);
    std::vector<int> column(whole.variables.size());
    for (int i = 0; i < count(column); ++i) {
      column[i] = linked.root(i) == i ? count(columns) : column[linked.root(i)];
      if (linked.root(i) == i) columns.push_back(whole.path(whole.variables[i]));
    }
    for (const partition::function& each : whole.functions) {
      rows.push_back(whole.distinct_path(each));
      std::vector<int>& marked = marks.emplace_back();
      for (const int i : whole.variables_of(each)) marked.push_back(column[i]);
      std::sort(marked.begin(), marked.end());
    }
  }

  bool depends(int row, int column) const {
    return std::binary_search(marks[row].begin(), marks[row].end(), column);
  }
};

}  // namespace detail

inline std::string to_fdt(const structure& of, table_style style = table_style::aligned) {
  const detail::dependence_table table(detail_partition(of));
  const bool csv = style == table_style::csv;
  std::size_t name_width = detail::width_of("function");
  for (const std::string& name : table.rows) name_width = std::max(name_width, detail::width_of(name));
  std::size_t row_size = name_width;
  for (const std::string& name : table.columns) row_size += csv ? 2 : detail::width_of(name) + 2;
  if (row_size * table.rows.size() > detail::most_file_bytes)
    detail::refuse_size("the dependence table", "; use the normalised partition");

  detail::output out;
  const auto start_row = [&](const std::string& name) {
    const char* quote = csv && name.find(',') != std::string::npos ? "\"" : "";
    out(quote, name, quote, std::string(csv ? 0 : name_width - detail::width_of(name), ' '));
  };
  start_row("function");
  for (const std::string& name : table.columns) out(csv ? "," : "  ", name);
  for (int row = 0; row < detail::count(table.rows); ++row) {
    out("\n");
    start_row(table.rows[row]);
    for (int column = 0; column < detail::count(table.columns); ++column) {
      out(csv ? "," : std::string(detail::width_of(table.columns[column]) + 1, ' '),
          table.depends(row, column) ? "1" : "0");
    }
  }
  return out("\n").take();
}

}  // namespace psi
