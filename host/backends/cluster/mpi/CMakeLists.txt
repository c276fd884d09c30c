# The MPI plug-in.
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS CXX)
if(NOT MPI_CXX_FOUND)
  message(STATUS "manywalk: no MPI; building without support for mpirun")
  return()
endif()

add_library(manywalk_mpi MODULE plugin.cpp)
set_target_properties(manywalk_mpi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(manywalk_mpi PRIVATE ${PROJECT_SOURCE_DIR})
target_compile_options(manywalk_mpi PRIVATE ${MANYWALK_WARNINGS})
target_link_libraries(manywalk_mpi PRIVATE MPI::MPI_CXX)
add_dependencies(manywalk manywalk_mpi)
