# The project's own programs, some of which need a library that may not be installed.
find_package(TBB QUIET CONFIG)
find_program(PSI_MPI_COMPILER mpicxx)
if(PSI_MPI_COMPILER)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()

find_package(NLopt QUIET CONFIG)
find_package(PkgConfig QUIET)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(ipopt QUIET IMPORTED_TARGET ipopt)
endif()

# Adds a program that links to the further arguments, and to what its includes call for. If that is missing, building
# the target says what to install.
function(psi_add_program name source)
  set(libraries ${ARGN})
  foreach(entry IN ITEMS "psi/threads.hpp;TBB::tbb;psi::threads;libtbb-dev"
                         "psi/mpi.hpp;MPI::MPI_CXX;psi::mpi;libopenmpi-dev"
                         "psi/nlopt.hpp;NLopt::nlopt;psi::nlopt;libnlopt-cxx-dev"
                         "(psi/ipopt|ipopt_peer).hpp;PkgConfig::ipopt;psi::ipopt;coinor-libipopt-dev and pkgconf")
    list(POP_FRONT entry header found library package)
    file(STRINGS ${source} needed REGEX "^#include .${header}")
    if(needed AND NOT TARGET ${found})
      add_custom_target(${name} COMMAND ${CMAKE_COMMAND} -E echo "${name} needs a library: on Debian, ${package}."
                                COMMAND ${CMAKE_COMMAND} -E false)
      return()
    elseif(needed)
      list(APPEND libraries ${library})
    endif()
  endforeach()
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${name} PRIVATE ${libraries})
endfunction()
