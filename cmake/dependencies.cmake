# Finds every library and gathers them in the target csm_dependencies.
#
# deal_ii_setup_target is not used: it would force -O2 -g -std=c++17 on every file and link the program
# against a hundred libraries, while only two files include deal.II.
find_package(deal.II 9.4 REQUIRED)
find_package(Boost REQUIRED COMPONENTS program_options)
set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(nlohmann_json REQUIRED)

add_library(csm_dependencies INTERFACE)
target_include_directories(csm_dependencies SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS} ${HDF5_INCLUDE_DIRS})
target_compile_definitions(csm_dependencies INTERFACE ${DEAL_II_USER_DEFINITIONS})
if(CSM_SANITIZE)
  target_compile_definitions(csm_dependencies INTERFACE ${DEAL_II_USER_DEFINITIONS_DEBUG})
  find_library(deal_ii_library NAMES deal.ii.g deal_II.g HINTS ${DEAL_II_PATH}/lib REQUIRED)
else()
  find_library(deal_ii_library NAMES deal.ii deal_II HINTS ${DEAL_II_PATH}/lib REQUIRED)
endif()
target_link_libraries(csm_dependencies INTERFACE ${deal_ii_library})

foreach(name tbb gmsh muparser metis smumps mumps_common trilinos_amesos trilinos_belos trilinos_belosepetra
             trilinos_epetra trilinos_epetraext trilinos_ifpack trilinos_ml trilinos_teuchoscomm trilinos_teuchoscore
             trilinos_teuchosnumerics trilinos_teuchosparameterlist trilinos_teuchosremainder)
  find_library(${name}_library NAMES ${name} REQUIRED)
  target_link_libraries(csm_dependencies INTERFACE ${${name}_library})
endforeach()
target_link_libraries(csm_dependencies INTERFACE ${HDF5_C_LIBRARIES} MPI::MPI_CXX ZLIB::ZLIB
                                                 nlohmann_json::nlohmann_json)
