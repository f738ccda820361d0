#pragma once

/// The rules of the language: code, name and sentence. Codes are stable; docs/rules.md has an example of
/// each.
///
/// The list is a macro because static_assert takes only a literal, and each sentence should stand once.

#include <cstdint>
#include <string_view>

// clang-format off
#define PSI_DETAIL_RULES(RULE) \
  RULE(E001, bad_signature, "write a signature as f(a, b), r = a(x) or (r, s) = a(x)") \
  RULE(E002, bad_link, "write a link as A.x -- B.y or A.x -- {B.y, C.z}") \
  RULE(E003, bad_alias, "write an alias as name = A.x") \
  RULE(E004, bad_reference, "write a variable of a sub-component as A.x") \
  RULE(E010, not_a_plain_struct, "a component or system is a struct with public fields, no base class and no constructor") \
  RULE(E011, too_many_fields, "a struct can have at most 100 fields; split it into several components") \
  RULE(E012, unsupported_field, "a field is an extvar, an intvar, a param, a component or a system; functions, links and aliases are static constexpr") \
  RULE(E013, misdeclared_member, "declare this member as static constexpr auto, from the psi list of the same name") \
  RULE(E014, empty_definition, "a component needs a variable, and a system needs a sub-component") \
  RULE(E015, repeated_name, "this name is already a variable, an alias or a sub-component here; rename one") \
  RULE(E016, system_variable_is_no_response, "a system's own variable must be the output of one of its response functions; move it into a component") \
  RULE(E017, statement_needs_a_system, "links and aliases belong in the system that holds this component") \
  RULE(E020, unknown_variable, "no variable has this name; declare it or correct the spelling") \
  RULE(E021, unknown_sub_component, "no sub-component has this name; declare it or correct the spelling") \
  RULE(E022, reach_into_subsystem, "a system sees one level down; hand the variable up with an alias in the subsystem") \
  RULE(E023, sub_component_as_variable, "this is a sub-component; name one of its variables, as in A.x") \
  RULE(E024, internal_variable_used_outside, "only an extvar is visible outside its component; declare it psi::extvar") \
  RULE(E030, link_to_itself, "a link joins two different variables") \
  RULE(E031, link_to_internal_variable, "only an extvar can be linked; declare it psi::extvar") \
  RULE(E032, link_within_component, "a link joins two components; within one, use one variable or an equality") \
  RULE(E033, repeated_link, "these two variables are already linked") \
  RULE(E034, forgotten_link, "no link, alias or system-wide function uses this extvar; link it, or list it in psi::unlinked") \
  RULE(E035, unlinked_but_used, "this variable is listed as unlinked, but the system uses it or lists it twice") \
  RULE(E036, not_of_a_sub_component, "name a variable of a sub-component here, as in A.x") \
  RULE(E040, repeated_argument, "a function names each argument once") \
  RULE(E041, repeated_function, "this function is already declared with the same arguments") \
  RULE(E042, conflicting_function, "a function of this name has another kind or number of arguments or outputs; rename one") \
  RULE(E043, response_depends_on_itself, "a response cannot be an argument of its own function; write an equality instead") \
  RULE(E044, response_defined_twice, "a response has one definition") \
  RULE(E045, output_is_no_own_variable, "the output of a response is an extvar or intvar of the same component or system") \
  RULE(E046, response_without_output, "name the outputs of a response, as in r = a(x)") \
  RULE(E047, output_without_response, "only a response has named outputs") \
  RULE(E050, body_arity_differs, "the body must take one argument, auto or double, for each name in the signature") \
  RULE(E051, body_outputs_differ, "the body must return one value for an objective, and one for each output of a response") \
  RULE(E052, body_result_is_no_number, "the body must return a number, or a std::array, tuple or fixed-size Eigen vector of numbers") \
  RULE(E053, missing_body, "a function without a body can be checked but not solved; give it a body")
// clang-format on

namespace psi::detail {

enum class rule : std::uint8_t {
#define PSI_DETAIL_RULE(code, name, sentence) name,
  PSI_DETAIL_RULES(PSI_DETAIL_RULE)
#undef PSI_DETAIL_RULE
};

/// A broken rule, in the user's own words.
struct fault {
  rule broken{};
  std::string_view definition{};  ///< The component or system.
  std::string_view statement{};   ///< The signature, link or alias, as written.
  std::string_view subject{};     ///< The name at fault, or the text from where the syntax goes wrong.
};

}  // namespace psi::detail
