include(${PROJECT_SOURCE_DIR}/cmake/dependencies.cmake)

file(GLOB_RECURSE embedded CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
     ${PROJECT_SOURCE_DIR}/kernels/*.hpp ${PROJECT_SOURCE_DIR}/models/*.bug
     ${PROJECT_SOURCE_DIR}/models/*.json ${PROJECT_SOURCE_DIR}/host/output/report/*.css)
list(TRANSFORM embedded PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE embedded_paths)
add_custom_command(
  OUTPUT embedded.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${embedded}"
          -DOUTPUT=${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  DEPENDS ${embedded_paths} ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  VERBATIM)

# The model compiler's front half, which is all that the fuzzers need.
file(GLOB_RECURSE front_sources CONFIGURE_DEPENDS support/*.cpp data/*.cpp language/*.cpp graph/*.cpp)
add_library(manywalk_front STATIC ${front_sources} embedded.cpp)
target_include_directories(manywalk_front PUBLIC ${PROJECT_SOURCE_DIR} include)
target_link_libraries(manywalk_front PUBLIC Boost::headers ${fmt_library} nlohmann_json::nlohmann_json
                                            ${UTF8PROC_LIBRARY} Threads::Threads ${CMAKE_DL_LIBS}
                      PRIVATE ${ZLIB_LIBRARY} ${BZIP2_LIBRARY} ${LZMA_LIBRARY} ${EXPAT_LIBRARY})
# netCDF is loaded on demand, by the name of the version that the headers belong to.
file(REAL_PATH ${NETCDF_LIBRARY} netcdf_versioned)
target_include_directories(manywalk_front SYSTEM PUBLIC ${NETCDF_INCLUDE} ${FAST_FLOAT_INCLUDE} ${ZLIB_INCLUDE})
set_source_files_properties(support/netcdf.cpp PROPERTIES COMPILE_DEFINITIONS
                            MANYWALK_NETCDF_LIBRARY="${netcdf_versioned}")
target_compile_options(manywalk_front PRIVATE ${MANYWALK_WARNINGS})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS plan/*.cpp emit/*.cpp backends/*.cpp diagnostics/*.cpp
     problem/*.cpp sampler/*.cpp output/*.cpp commands/*.cpp)
list(FILTER sources EXCLUDE REGEX "/backends/(cuda|cluster/mpi)/[^/]*$")
add_library(manywalk_core STATIC ${sources})
target_link_libraries(
  manywalk_core
  PUBLIC manywalk_front
  PRIVATE Eigen3::Eigen ${XXHASH_LIBRARY})
if(hwy_FOUND)
  target_link_libraries(manywalk_core PRIVATE hwy::hwy hwy::hwy_contrib)
  set_source_files_properties(diagnostics/ranking.cpp PROPERTIES COMPILE_DEFINITIONS MANYWALK_HAS_HIGHWAY)
endif()
target_compile_definitions(manywalk_core PRIVATE MANYWALK_VERSION="${PROJECT_VERSION}"
                                                 EIGEN_DONT_PARALLELIZE)
target_compile_options(manywalk_core PRIVATE ${MANYWALK_WARNINGS} -fopenmp-simd)

# The interpreter must round as a kernel that is compiled at run time does. Its own functions of
# scalars are in the front half.
target_compile_options(manywalk_front PRIVATE -ffp-contract=off)
set(portable_flags -ffp-contract=off -fno-math-errno -fno-trapping-math -fno-exceptions
                   $<$<CXX_COMPILER_ID:GNU>:-fno-gcse>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(avx2_flags ${portable_flags} -fno-sanitize=all -mavx2 -mfma)
  set(avx512_flags ${avx2_flags} -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512)
endif()
foreach(instructions portable avx2 avx512)
  set_source_files_properties(
    backends/prebuilt/${instructions}.cpp PROPERTIES COMPILE_OPTIONS "${${instructions}_flags}"
    SKIP_PRECOMPILE_HEADERS ON SKIP_UNITY_BUILD_INCLUSION ON)
endforeach()

if(NOT CMAKE_UNITY_BUILD)
  foreach(library manywalk_front manywalk_core)
    target_precompile_headers(
      ${library} PRIVATE <algorithm> <boost/container/small_vector.hpp> <cmath> <filesystem>
      <fmt/format.h> <functional> <map> <memory> <numeric> <optional> <span> <unordered_map>)
  endforeach()
endif()

file(RELATIVE_PATH plugins_from_program /${MANYWALK_PROGRAM_DIR} /${MANYWALK_PLUGIN_DIR})
set_source_files_properties(support/plugins.cpp PROPERTIES COMPILE_DEFINITIONS
                            MANYWALK_PLUGINS_FROM_PROGRAM="${plugins_from_program}")

# What a project that fetches this one links: the public headers alone, and static code.
add_library(manywalk_api INTERFACE)
target_include_directories(manywalk_api INTERFACE include)
target_compile_features(manywalk_api INTERFACE cxx_std_20)
target_link_libraries(manywalk_api INTERFACE $<LINK_ONLY:manywalk_core>)
add_library(manywalk::manywalk ALIAS manywalk_api)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(manywalk ${cli_sources})
target_link_libraries(manywalk PRIVATE manywalk_core CLI11::CLI11)
target_compile_options(manywalk PRIVATE ${MANYWALK_WARNINGS})

if(MANYWALK_CUDA)
  add_subdirectory(backends/cuda)
endif()
if(MANYWALK_MPI)
  add_subdirectory(backends/cluster/mpi)
endif()
if(MANYWALK_PYTHON)
  add_subdirectory(python)
endif()
