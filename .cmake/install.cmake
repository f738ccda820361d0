# A relocatable package. Dependencies that were brought go with it; the others are found again where it is used.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_DATADIR}/cmake/psi)
set(bundled_dir ${CMAKE_INSTALL_INCLUDEDIR}/psi-dependencies)

install(DIRECTORY include/psi DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(TARGETS psi psi_threads psi_mpi psi_json psi_nlopt psi_ipopt EXPORT psi-targets)
install(EXPORT psi-targets NAMESPACE psi:: DESTINATION ${package_dir})

foreach(name IN ITEMS eigen boost)
  if(PSI_${name}_INCLUDE_DIR STREQUAL "${CMAKE_BINARY_DIR}/psi-dependencies/${name}")
    install(DIRECTORY "${PSI_${name}_INCLUDE_DIR}" DESTINATION ${bundled_dir})
  endif()
endforeach()

configure_package_config_file(.cmake/psi-config.cmake.in psi-config.cmake
                              INSTALL_DESTINATION ${package_dir} PATH_VARS bundled_dir CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(psi-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(FILES ${PROJECT_BINARY_DIR}/psi-config.cmake ${PROJECT_BINARY_DIR}/psi-config-version.cmake
              .cmake/compiled.cmake .cmake/dependencies.cmake DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR TGZ)
  set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "/build/")
  include(CPack)
endif()
