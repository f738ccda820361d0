add_library(psi_cli11 INTERFACE)
psi_use(psi_cli11 cli11)

add_executable(psic main.cpp)
target_link_libraries(psic PRIVATE psi::psi psi_cli11)
target_compile_definitions(psic PRIVATE PSI_VERSION="${PROJECT_VERSION}")
set_target_properties(psic PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples/psic)

# The toolbox manual's two commands are the same program under other names.
set(programs $<TARGET_FILE:psic>)
foreach(name IN ITEMS check-psi np2ml)
  set(copy $<TARGET_FILE_DIR:psic>/${name}${CMAKE_EXECUTABLE_SUFFIX})
  add_custom_command(TARGET psic POST_BUILD COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:psic> ${copy})
  list(APPEND programs ${copy})
endforeach()

if(PSI_INSTALL)
  install(PROGRAMS ${programs} TYPE BIN OPTIONAL)
endif()
