find_package(benchmark REQUIRED)

add_executable(manywalk_benchmarks diagnostics.cpp lanes.cpp models.cpp)
target_link_libraries(manywalk_benchmarks PRIVATE manywalk_core benchmark::benchmark_main)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set_source_files_properties(lanes.cpp PROPERTIES COMPILE_OPTIONS "-march=native;-ffp-contract=off")
endif()
