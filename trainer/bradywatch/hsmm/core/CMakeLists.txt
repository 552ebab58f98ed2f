add_custom_command(
  OUTPUT _core.c
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/build_ffi.py _core.c
  DEPENDS build_ffi.py recursions.h)
Python_add_library(_core MODULE WITH_SOABI _core.c recursions.c)
target_include_directories(_core PRIVATE .)
target_link_libraries(_core PRIVATE $<$<BOOL:${UNIX}>:m>)
install(TARGETS _core DESTINATION bradywatch/hsmm)
