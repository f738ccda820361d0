#pragma once

/// The partition as a Graphviz picture: components as boxes, subsystems as clusters, links as lines, and
/// system-wide functions as ellipses. Nodes are numbered and labels quoted, so no name can be taken for
/// Graphviz's own words.

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include <psi/formats/writing.hpp>

namespace psi {
namespace detail {

inline void draw_instance(output& out, const partition& whole, int index, const std::string& indent) {
  const partition::instance& instance = whole.instances[index];
  const definition& own = whole.definition_of(index);
  if (!own.is_system) {
    out(indent, "n", index, " [label=\"", instance.name, ": ", own.name, "\"];\n");
    return;
  }
  const std::string inner = index > 0 ? indent + "  " : indent;
  if (index > 0)
    out(indent, "subgraph cluster_", index, " {\n", inner, "labeljust=l;\n", inner, "label=\"", instance.name,
        ": ", own.name, "\";\n");
  if (!own.variables.empty()) {
    out(inner, "n", index, " [shape=plain, label=\"").join(own.variables, "\\n", [&](const auto& each) {
      out(each.name);
    })("\"];\n");
  }
  for (int k = instance.first_function; const function_declaration& each : own.functions) {
    out(inner, "f", k++, " [shape=ellipse, label=\"", each.name, "\"];\n");
  }
  for (int sub = index + 1; sub < instance.end; sub = whole.instances[sub].end)
    draw_instance(out, whole, sub, inner);
  if (index > 0) out(indent, "}\n");
}

}  // namespace detail

inline std::string to_dot(const structure& of) {
  const detail::partition& whole = detail_partition(of);
  detail::output out;
  out("graph \"", whole.instances[0].name, "\" {\n  graph [label=\"", whole.instances[0].name,
      "\", labelloc=t, fontname=Helvetica];\n  node [shape=box, fontname=Helvetica];\n  edge "
      "[fontname=Helvetica, fontsize=10];\n");
  detail::draw_instance(out, whole, 0, "  ");

  const auto name = [&](int i) { return std::string(whole.declared(whole.variables[i]).name); };
  const auto draw = [&](const char* kind,
                        const std::map<std::pair<int, int>, std::vector<std::string>>& edges,
                        const char* style) {
    for (const auto& [ends, labels] : edges) {
      out("  ", kind, ends.first, " -- n", ends.second, " [", style, "label=\" ")
          .join(labels, "\\n ", [&](const std::string& each) { out(each); })("\"];\n");
    }
  };
  std::map<std::pair<int, int>, std::vector<std::string>> edges;
  for (const detail::partition::link& link : whole.links) {
    const auto [first, second] = std::minmax(link.first, link.second);
    const std::string label =
        name(first) == name(second) ? name(first) : name(first).append(" = ").append(name(second));
    edges[{whole.variables[first].instance, whole.variables[second].instance}].push_back(label);
  }
  draw("n", edges, "");
  edges.clear();
  for (int k = 0; k < detail::count(whole.functions); ++k) {
    const detail::partition::function& function = whole.functions[k];
    if (!whole.definition_of(function.instance).is_system) continue;
    for (const int i : whole.arguments_of(function))
      edges[{k, whole.variables[i].instance}].push_back(name(i));
    for (const int i : whole.outputs_of(function))
      edges[{k, whole.variables[i].instance}].push_back(name(i).insert(0, "gives "));
  }
  draw("f", edges, "style=dashed, ");
  return out("}\n").take();
}

}  // namespace psi
