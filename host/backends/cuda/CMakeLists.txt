# The CUDA plug-in. It needs CUDA 12.8, which gave the runtime API its library calls.
find_package(CUDAToolkit 12.8 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT TARGET CUDA::nvrtc OR NOT CUDAToolkit_NVCC_EXECUTABLE)
  message(STATUS "manywalk: no CUDA toolkit of 12.8 or later; building without the cuda back end")
  return()
endif()

if(NOT CMAKE_CUDA_COMPILER)
  set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
endif()
# Only Thrust's reduction is compiled ahead of time, and any later GPU can translate its PTX.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
  set(CMAKE_CUDA_ARCHITECTURES 75-virtual)
endif()
set(CMAKE_CUDA_RUNTIME_LIBRARY Shared)
# An nvcc may refuse this host compiler, and enable_language would then end the whole build.
set(trial ${CMAKE_CURRENT_BINARY_DIR}/trial.cu)
file(CONFIGURE OUTPUT ${trial} CONTENT "#include <string>\n__global__ void trial() {}\nint main() {}\n")
if(CMAKE_CUDA_HOST_COMPILER OR DEFINED ENV{CUDAHOSTCXX})
  set(host_compiler -ccbin ${CMAKE_CUDA_HOST_COMPILER} $ENV{CUDAHOSTCXX})
  list(SUBLIST host_compiler 0 2 host_compiler)
endif()
if(NOT MANYWALK_WORKING_NVCC STREQUAL CMAKE_CUDA_COMPILER)
  separate_arguments(given_flags UNIX_COMMAND "${CMAKE_CUDA_FLAGS} $ENV{CUDAFLAGS}")
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} ${host_compiler} ${given_flags} ${trial} -o ${trial}.out
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_VARIABLE complaint)
  if(failed)
    message(WARNING "manywalk: ${CMAKE_CUDA_COMPILER} cannot compile here; building without the "
                    "cuda back end. It said:\n${complaint}")
    return()
  endif()
  set(MANYWALK_WORKING_NVCC ${CMAKE_CUDA_COMPILER} CACHE INTERNAL "")
endif()
enable_language(CUDA)

add_library(manywalk_cuda MODULE plugin.cpp workspace.cpp device_memory.cu)
set_target_properties(manywalk_cuda PROPERTIES CUDA_STANDARD 17 INSTALL_RPATH_USE_LINK_PATH ON)
if(MANYWALK_SELF_CONTAINED)
  # Where pip puts CUDA 13 and 12. Unlike a RUNPATH, an RPATH also serves what NVRTC loads.
  set_target_properties(
    manywalk_cuda PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH_USE_LINK_PATH OFF INSTALL_RPATH
    "$ORIGIN/../nvidia/cu13/lib;$ORIGIN/../nvidia/cuda_runtime/lib;$ORIGIN/../nvidia/cuda_nvrtc/lib")
  target_link_options(manywalk_cuda PRIVATE LINKER:--disable-new-dtags)
endif()
list(GET CUDAToolkit_INCLUDE_DIRS 0 cuda_include)
set(MANYWALK_CUDA_INCLUDE ${cuda_include} CACHE INTERNAL "")
target_compile_definitions(manywalk_cuda PRIVATE MANYWALK_CUDA_INCLUDE="${cuda_include}")
target_include_directories(manywalk_cuda PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/host/include)
target_compile_options(manywalk_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${MANYWALK_WARNINGS}>")
target_link_libraries(manywalk_cuda PRIVATE CUDA::cudart CUDA::nvrtc)
add_dependencies(manywalk manywalk_cuda)
