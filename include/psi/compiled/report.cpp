// Part of psi::compiled: the HTML report.

#include <psi/report/html.hpp>

template std::string psi::detail::html_of(const outcome&, const partition&, const std::string&,
                                          const std::vector<parameter_cost>&);
