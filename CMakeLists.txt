cmake_minimum_required(VERSION 3.20)
project(csm_dln VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Corrected Smagorinsky flow simulator with variable-step DLN time integration")

option(CSM_NATIVE "Use this machine's instruction set; turn off for packages" ON)
option(CSM_WERROR "Treat compiler warnings as errors" OFF)
option(CSM_SANITIZE "Use the address and undefined-behaviour sanitizers, and deal.II's Debug library" OFF)
option(CSM_TESTS "Build the tests" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)
include(cmake/dependencies.cmake)

add_library(dln INTERFACE)
add_library(csm::dln ALIAS dln)
target_compile_features(dln INTERFACE cxx_std_17)
target_include_directories(dln INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cc)
add_library(csm STATIC ${sources})
target_link_libraries(csm PUBLIC dln csm_dependencies)
target_compile_options(csm PUBLIC -Wall -Wextra -Wpedantic -Wno-psabi -fno-math-errno -ffp-contract=fast
                       $<$<BOOL:${CSM_WERROR}>:-Werror> $<$<BOOL:${CSM_NATIVE}>:-march=native>)
# GCC 12 gives false -Wrestrict warnings inside std::string.
target_compile_options(csm PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
if(CSM_NATIVE AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
  target_compile_options(csm PUBLIC -mprefer-vector-width=512)
endif()
if(CSM_SANITIZE)
  target_compile_options(csm PUBLIC -O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_definitions(csm PUBLIC _GLIBCXX_ASSERTIONS)
  target_link_options(csm PUBLIC -fsanitize=address,undefined)
endif()
set_source_files_properties(src/simulation/version.cc PROPERTIES COMPILE_DEFINITIONS CSM_VERSION="${PROJECT_VERSION}")

add_executable(csm_dln apps/csm_dln.cc)
target_link_libraries(csm_dln PRIVATE csm Boost::program_options)
