add_library(psi_catch INTERFACE)
psi_use(psi_catch catch2 json)

add_library(test_main OBJECT main.cpp)
target_link_libraries(test_main PRIVATE psi_catch)
target_compile_features(test_main PRIVATE cxx_std_20)
target_compile_options(test_main PRIVATE -O0)

file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cpp)
list(FILTER sources EXCLUDE REGEX "^(execution|compatibility|fixtures|package)/")
file(GLOB fixtures CONFIGURE_DEPENDS fixtures/*.cpp)
add_library(test_cases OBJECT ${fixtures} ${sources})
find_package(Threads REQUIRED)
target_link_libraries(test_cases PUBLIC Threads::Threads psi_catch psi_models)
target_include_directories(test_cases PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_cases PRIVATE PSI_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_compile_options(test_cases PRIVATE -Wall -Wextra)
target_precompile_headers(test_cases PRIVATE <catch2/catch.hpp> <psi/psi.hpp>)
# The linker keeps the first copy of an inline function, which must be the optimised one.
add_executable(psi_tests $<TARGET_OBJECTS:psi_solvers>)
target_link_libraries(psi_tests PRIVATE test_cases test_main psi_matpower)

# Compiling takes far longer than running, so only the sources with heavy numerics of their own are optimised.
# They cannot use a header that was precompiled without that.
function(psi_optimise level)
  if(NOT CMAKE_BUILD_TYPE)
    set_source_files_properties(${ARGN} PROPERTIES COMPILE_OPTIONS -O${level} SKIP_PRECOMPILE_HEADERS ON)
  endif()
endfunction()
if(NOT CMAKE_BUILD_TYPE)
  target_compile_options(test_cases PRIVATE -O0)
endif()
psi_optimise(1 fixtures/catalogue.cpp)
psi_optimise(2 autodiff/dual.cpp)
file(GLOB released CONFIGURE_DEPENDS compatibility/*.cpp)
psi_optimise(0 ${released} execution/adapters.cpp execution/threads.cpp execution/ranks.cpp execution/subdomains.cpp)

add_executable(compatibility_tests ${released})
target_link_libraries(compatibility_tests PRIVATE test_main psi_catch psi::compiled)
add_executable(header_only_tests EXCLUDE_FROM_ALL ${released})
target_link_libraries(header_only_tests PRIVATE test_main psi_catch psi::psi)
foreach(target IN ITEMS compatibility_tests header_only_tests)
  foreach(pair IN ITEMS "threads;TBB::tbb" "mpi;MPI::MPI_CXX" "nlopt;NLopt::nlopt" "ipopt;PkgConfig::ipopt")
    list(POP_FRONT pair name library)
    if(TARGET ${library})
      string(TOUPPER ${name} upper)
      target_link_libraries(${target} PRIVATE psi::${name})
      target_compile_definitions(${target} PRIVATE WITH_${upper})
    endif()
  endforeach()
endforeach()
add_test(NAME compatibility/public_names COMMAND compatibility_tests)

# These build the solvers again, so they run only with `-C thorough`.
add_test(NAME thorough/header_only CONFIGURATIONS thorough COMMAND bash -c
         "'${CMAKE_COMMAND}' --build '${CMAKE_BINARY_DIR}' --parallel 1 --target header_only_tests && '$<TARGET_FILE:header_only_tests>'")

# Header-only, so that the sanitizer sees into the solvers.
add_executable(race_tests EXCLUDE_FROM_ALL main.cpp driver/concurrency.cpp)
target_link_libraries(race_tests PRIVATE psi_catch psi::psi)
if(TARGET TBB::tbb)
  target_sources(race_tests PRIVATE execution/threads.cpp)
  target_link_libraries(race_tests PRIVATE psi::threads)
endif()
target_include_directories(race_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/examples)
target_compile_options(race_tests PRIVATE -fno-sanitize=all -fsanitize=thread)
target_link_options(race_tests PRIVATE -fno-sanitize=all -fsanitize=thread)

foreach(source IN LISTS sources)
  cmake_path(GET source STEM stem)
  string(REPLACE ".cpp" "" name ${source})
  add_test(NAME ${name} COMMAND psi_tests --filenames-as-tags --warn NoTests "[#${stem}]")
endforeach()

add_custom_target(tests DEPENDS psi_tests compatibility_tests geo14 external grid psic)

# These need oneTBB, MPI, or Ipopt and NLopt, and are reported as skipped without them.
foreach(name IN ITEMS threads ranks adapters)
  psi_add_program(${name}_tests execution/${name}.cpp test_main psi_catch psi_models)
  get_target_property(type ${name}_tests TYPE)
  if(NOT type STREQUAL "EXECUTABLE")
    add_test(NAME execution/${name} COMMAND ${CMAKE_COMMAND} -E false)
    set_tests_properties(execution/${name} PROPERTIES SKIP_RETURN_CODE 1)
    continue()
  endif()
  target_include_directories(${name}_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  add_dependencies(tests ${name}_tests)
  if(NOT name STREQUAL "ranks")
    add_test(NAME execution/${name} COMMAND ${name}_tests)
    continue()
  endif()
  target_sources(ranks_tests PRIVATE execution/subdomains.cpp)
  set(launch ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
  add_test(NAME execution/ranks_exit COMMAND ${launch} 2 $<TARGET_FILE:ranks_tests> [early_exit])
  set_tests_properties(execution/ranks_exit PROPERTIES PASS_REGULAR_EXPRESSION "a rank has exited")
  foreach(ranks IN ITEMS 1 2 4 exit)
    if(NOT ranks STREQUAL "exit")
      add_test(NAME execution/ranks_${ranks} COMMAND ${launch} ${ranks} $<TARGET_FILE:ranks_tests>)
    endif()
    set_tests_properties(execution/ranks_${ranks} PROPERTIES TIMEOUT 300 RUN_SERIAL ON ENVIRONMENT
        "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1;PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe;ASAN_OPTIONS=detect_leaks=0") # MPI leaks
  endforeach()
endforeach()

add_test(NAME examples/geo14 COMMAND geo14)
set_tests_properties(examples/geo14 PROPERTIES PASS_REGULAR_EXPRESSION "converged.*objective: 17.58871191")

add_test(NAME examples/grid COMMAND grid)
add_test(NAME examples/external COMMAND external)
set_tests_properties(examples/external PROPERTIES PASS_REGULAR_EXPRESSION "converged.*objective: (5.99999|6.00000)")
add_test(NAME report/browser COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/report/browser.sh $<TARGET_FILE:geo14>)
set_tests_properties(report/browser PROPERTIES SKIP_RETURN_CODE 77)

set(rules ${PROJECT_SOURCE_DIR}/include/psi/partition/rules.inc)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${rules})
file(READ ${rules} rules)
string(REGEX MATCHALL "E0[0-9][0-9]" codes "${rules}")
separate_arguments(flags NATIVE_COMMAND "${CMAKE_CXX_FLAGS}")
set(compile ${CMAKE_CXX_COMPILER} ${flags} -DPSI_COMPILED -I${PROJECT_SOURCE_DIR}/include -idirafter${PSI_eigen_INCLUDE_DIR}
            -idirafter${PSI_boost_INCLUDE_DIR} -idirafter${PSI_json_INCLUDE_DIR})

# Reading the headers is most of what the examples of the docs cost.
set(precompiled ${CMAKE_CURRENT_BINARY_DIR}/precompiled.hpp)
file(CONFIGURE OUTPUT ${precompiled} CONTENT "#include <psi/model.hpp>\n")
add_custom_command(OUTPUT ${precompiled}.gch DEPENDS $<TARGET_FILE:psi_solvers>
                   COMMAND ${compile} -std=c++20 -c -xc++-header ${precompiled} -o ${precompiled}.gch)
add_custom_target(precompiled DEPENDS ${precompiled}.gch)
add_dependencies(tests precompiled)

foreach(code IN LISTS codes ITEMS mended)
  add_test(NAME rules/${code}
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/dsl/rule.sh ${PROJECT_SOURCE_DIR}/docs/rules.md ${code} ${compile}
                   -include ${precompiled})
endforeach()

foreach(what IN ITEMS usage files manual configparser octave graphviz cpp)
  add_test(NAME psic/${what} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/formats/psic.sh ${what} $<TARGET_FILE:psic>
                                     ${PROJECT_SOURCE_DIR}/examples/partitions ${compile})
  set_tests_properties(psic/${what} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()

file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md)
foreach(page IN LISTS pages)
  cmake_path(GET page STEM name)
  file(STRINGS ${page} code REGEX "^```cpp")
  if(code)
    add_test(NAME docs/${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/dsl/docs.sh ${page} ${compile} -include ${precompiled})
  endif()
endforeach()

add_test(NAME package/floors COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/package/floors.sh ${PROJECT_SOURCE_DIR})
set(project ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_BINARY_DIR}/package -DCMAKE_CXX_COMPILER=${CMAKE_CXX_COMPILER}
            "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}" -DPSI_eigen_INCLUDE_DIR=${PSI_eigen_INCLUDE_DIR}
            -DPSI_boost_INCLUDE_DIR=${PSI_boost_INCLUDE_DIR} -DPSI_cli11_INCLUDE_DIR=${PSI_cli11_INCLUDE_DIR})
add_test(NAME thorough/archive CONFIGURATIONS thorough COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/package/check.sh archive psi ${project})
foreach(how IN ITEMS installed subdirectory fetched)
  add_test(NAME thorough/${how} CONFIGURATIONS thorough
           COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/package/check.sh ${how} "psi compiled" ${project})
endforeach()
