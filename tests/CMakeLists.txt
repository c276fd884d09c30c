if(MANYWALK_FUZZERS)
  foreach(target model data draws)
    add_executable(fuzz_${target} fuzz/${target}.cpp)
    target_link_libraries(fuzz_${target} PRIVATE manywalk_front z)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  endforeach()
  return()
endif()

find_package(Eigen3 REQUIRED NO_MODULE)
find_package(GTest REQUIRED)
include(GoogleTest)

# Compiled with the tests, so that they do not rot, but linked only by the fuzz preset.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cpp)
add_library(fuzz_targets OBJECT ${fuzz_sources})
target_link_libraries(fuzz_targets PRIVATE manywalk_front)
set_target_properties(fuzz_targets PROPERTIES UNITY_BUILD OFF)

file(GLOB support_sources CONFIGURE_DEPENDS harness/*.cpp)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC manywalk_core Eigen3::Eigen GTest::gmock)
target_compile_definitions(test_support PRIVATE MANYWALK_ROOT="${PROJECT_SOURCE_DIR}"
                                                MANYWALK_PROGRAM="$<TARGET_FILE:manywalk>")
add_dependencies(test_support manywalk)

# Optimising the tests' own code would take longer than it saves.
function(manywalk_test name label)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE test_support GTest::gtest_main)
  target_compile_options(${name} PRIVATE -O0)
  if(label STREQUAL "host" AND NOT CMAKE_UNITY_BUILD)
    target_precompile_headers(${name} PRIVATE harness/harness.hpp)
  endif()
  if(label STREQUAL "gpu")
    # The one way to give tests a launcher that CMake 3.22 knows.
    set_property(TARGET ${name} PROPERTY CROSSCOMPILING_EMULATOR ${CMAKE_CURRENT_SOURCE_DIR}/on-gpu
                                         ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/manywalk)
  endif()
  gtest_discover_tests(
    ${name} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60
    PROPERTIES LABELS ${label} TIMEOUT 900 ENVIRONMENT XDG_CACHE_HOME=${PROJECT_SOURCE_DIR}/build/test-cache)
endfunction()

file(GLOB_RECURSE host_tests CONFIGURE_DEPENDS *_test.cpp)
list(FILTER host_tests EXCLUDE REGEX "/(gpu/[a-z_]*|peers)_test.cpp$")
manywalk_test(host_tests host ${host_tests})
manywalk_test(gpu_tests gpu backends/gpu/device_test.cpp backends/gpu/mishaps_test.cpp
              backends/gpu/teams_test.cpp)
manywalk_test(interop_tests interop output/peers_test.cpp)
manywalk_test(toolkit_tests toolkit backends/gpu/toolkit_test.cpp)
if(TARGET manywalk_cuda)
  target_include_directories(toolkit_tests SYSTEM PRIVATE ${MANYWALK_CUDA_INCLUDE})
  target_compile_definitions(toolkit_tests PRIVATE MANYWALK_HAS_TOOLKIT)
  # The simulator builds itself. This target only shows its sources to clang-tidy.
  file(GLOB simulator_sources CONFIGURE_DEPENDS cudasim/runtime/*.cpp)
  add_library(simulator OBJECT EXCLUDE_FROM_ALL ${simulator_sources})
  set_target_properties(simulator PROPERTIES UNITY_BUILD OFF)
  target_include_directories(simulator PRIVATE cudasim/include)
  target_include_directories(simulator SYSTEM PRIVATE ${MANYWALK_CUDA_INCLUDE})
endif()

foreach(part check test-jags.R test-native.R test-rjags.R)
  add_test(NAME r/${part} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/r/run $<TARGET_FILE:manywalk> ${part})
  set_tests_properties(r/${part} PROPERTIES LABELS interop TIMEOUT 900 COST 50
                       ENVIRONMENT XDG_CACHE_HOME=${PROJECT_SOURCE_DIR}/build/test-cache)
endforeach()

if(MANYWALK_PYTHON)
  add_test(NAME docs/test_notebook.py WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
           COMMAND tests/on-gpu $<TARGET_FILE:manywalk> ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider
                   tests/docs/test_notebook.py)
  set_tests_properties(docs/test_notebook.py PROPERTIES LABELS gpu TIMEOUT 900 COST 100 ENVIRONMENT
    "XDG_CACHE_HOME=${PROJECT_SOURCE_DIR}/build/test-cache;PYTHONPATH=${PROJECT_BINARY_DIR}/python;MANYWALK_PROGRAM=$<TARGET_FILE:manywalk>")
  foreach(file python/test_package.py docs/test_manual.py)
    add_test(NAME ${file} COMMAND ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider tests/${file}
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${file} PROPERTIES LABELS python TIMEOUT 900 COST 100 ENVIRONMENT
      "XDG_CACHE_HOME=${PROJECT_SOURCE_DIR}/build/test-cache;PYTHONPATH=${PROJECT_BINARY_DIR}/python;MANYWALK_PROGRAM=$<TARGET_FILE:manywalk>")
  endforeach()
endif()
