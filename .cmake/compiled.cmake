# Defines psi::compiled, from the sources under an include folder. It is built in the project that links to it, so it
# has that project's compiler and flags, and costs a project that does not link to it nothing.
function(psi_add_compiled include_dir)
  if(TARGET psi::compiled OR NOT CMAKE_CXX_COMPILER_LOADED)
    return()
  endif()
  set(sources methods.cpp codesign.cpp set_up.cpp report.cpp studies.cpp)
  list(TRANSFORM sources PREPEND "${include_dir}/psi/compiled/")
  add_library(psi_solvers STATIC EXCLUDE_FROM_ALL ${sources})
  target_link_libraries(psi_solvers PUBLIC psi::psi)
  target_compile_options(psi_solvers PRIVATE $<$<AND:$<CONFIG:>,$<NOT:$<CXX_COMPILER_ID:MSVC>>>:-O2>)
  set_target_properties(psi_solvers PROPERTIES POSITION_INDEPENDENT_CODE ON VISIBILITY_INLINES_HIDDEN ON)

  # Imported, so that a library that links to it can be exported.
  add_library(psi::compiled INTERFACE IMPORTED GLOBAL)
  target_link_libraries(psi::compiled INTERFACE psi_solvers)
  target_compile_definitions(psi::compiled INTERFACE PSI_COMPILED)
endfunction()
