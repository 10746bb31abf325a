# What keeps the build short.

# The default linker reads all 200 libraries behind deal.II and gmsh, which takes several times as long.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold has_gold)
if(has_gold)
  add_link_options(-fuse-ld=gold)
endif()

# Most of the compiler's time goes to headers and to the templates in them, so it reads the sources of a folder as one
# text. A source's property UNITY_GROUP puts it in another text. CMake's own unity files hold absolute paths, with
# which two clones would share nothing in ccache.
function(add_joined_sources target)
  if(NOT CSM_JOINED)
    target_sources(${target} PRIVATE ${ARGN})
    return()
  endif()
  set(folder ${PROJECT_BINARY_DIR}/joined/${target})
  foreach(source IN LISTS ARGN)
    get_source_file_property(group ${source} UNITY_GROUP)
    if(NOT group)
      cmake_path(GET source PARENT_PATH group)
      cmake_path(GET group FILENAME group)
    endif()
    list(APPEND groups ${group})
    file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR}/include ${source})
    string(APPEND text_of_${group} "#include \"${path}\"\n")
  endforeach()
  list(REMOVE_DUPLICATES groups)
  foreach(group IN LISTS groups)
    file(CONFIGURE OUTPUT ${folder}/${group}.cc CONTENT "${text_of_${group}}")
    target_sources(${target} PRIVATE ${folder}/${group}.cc)
  endforeach()

  # Never built: it gives each file an entry in compile_commands.json, for editors and clang-tidy.
  add_library(${target}_files OBJECT EXCLUDE_FROM_ALL ${ARGN})
  foreach(property COMPILE_DEFINITIONS COMPILE_OPTIONS LINK_LIBRARIES)
    set_property(TARGET ${target}_files PROPERTY ${property} $<TARGET_PROPERTY:${target},${property}>)
  endforeach()
endfunction()
