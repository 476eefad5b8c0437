# A folder looks for each library that it needs on the system, and otherwise downloads a pinned release. The functions
# here serve both ways. fmt and spdlog are found here too, since many folders use them.

include(FetchContent)

if(TRAWL_STATIC_SERVER)
  set(CMAKE_FIND_LIBRARY_SUFFIXES .a)
  set(OPENSSL_USE_STATIC_LIBS ON)
endif()

# Records that the server holds code of a system library, for notices.cmake. `package` is its name in Debian.
function(trawl_credit name package)
  set_property(GLOBAL APPEND PROPERTY trawl_notices "${name}=/usr/share/doc/${package}/copyright")
endfunction()

# Downloads and unpacks a release, and sets <name>_source to its folder. The library's own CMake files are not used.
# With -DFETCHCONTENT_SOURCE_DIR_TRAWL_<NAME>=<folder>, that folder stands in for the download.
#   NOTICE  the file in it that has its licence, if the server will hold its code
function(trawl_download name)
  cmake_parse_arguments(PARSE_ARGV 1 release "" "URL;SHA256;NOTICE" "")
  string(TOUPPER FETCHCONTENT_SOURCE_DIR_TRAWL_${name} stand_in)
  if(NOT ${stand_in} AND FETCHCONTENT_FULLY_DISCONNECTED AND NOT EXISTS ${FETCHCONTENT_BASE_DIR}/trawl_${name}-src)
    message(FATAL_ERROR "The system has no usable ${name}, and downloads are off. Install it, or unpack "
      "${release_URL} and name its folder with -D${stand_in}.")
  elseif(NOT ${stand_in})
    message(STATUS "The system has no usable ${name}, so using ${release_URL}")
  endif()
  FetchContent_Declare(trawl_${name} URL ${release_URL} URL_HASH SHA256=${release_SHA256} SOURCE_SUBDIR unused)
  FetchContent_MakeAvailable(trawl_${name})
  set(${name}_source ${trawl_${name}_SOURCE_DIR} PARENT_SCOPE)
  if(release_NOTICE)
    cmake_path(ABSOLUTE_PATH release_NOTICE BASE_DIRECTORY ${trawl_${name}_SOURCE_DIR})
    set_property(GLOBAL APPEND PROPERTY trawl_notices "${name}=${release_NOTICE}")
  endif()
endfunction()

# Copies the files of a downloaded folder, with some text replaced in one or more of them.
# The arguments after `copy` come in threes: a file's name, its text and the new text.
function(trawl_copy_with_fixes folder copy)
  file(GLOB_RECURSE names RELATIVE ${folder} ${folder}/*)
  math(EXPR last "${ARGC} - 1")
  foreach(index RANGE 2 ${last} 3)
    math(EXPR old "${index} + 1")
    math(EXPR new "${index} + 2")
    set(name ${ARGV${index}})
    list(REMOVE_ITEM names ${name})
    file(READ ${folder}/${name} text)
    string(FIND "${text}" "${ARGV${old}}" place)
    if(place EQUAL -1)
      message(FATAL_ERROR "${folder}/${name} is not of the pinned release: it lacks \"${ARGV${old}}\"")
    endif()
    string(REPLACE "${ARGV${old}}" "${ARGV${new}}" text "${text}")
    file(WRITE ${copy}/${name}.new "${text}")
    file(COPY_FILE ${copy}/${name}.new ${copy}/${name} ONLY_IF_DIFFERENT)
  endforeach()
  foreach(name IN LISTS names)
    configure_file(${folder}/${name} ${copy}/${name} COPYONLY)
  endforeach()
endfunction()

# Compiles downloaded sources into an object library, without the project's warnings.
function(trawl_outside_objects target)
  add_library(${target} OBJECT ${ARGN})
  set_target_properties(${target} PROPERTIES UNITY_BUILD OFF C_STANDARD 11 CXX_STANDARD 20 EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(${target} PRIVATE -w -ffunction-sections -ffp-contract=off)
endfunction()

# The same, for objects that go into libtrawl.a, so that an installed library needs no more than the system has.
function(trawl_embed target)
  trawl_outside_objects(${target} ${ARGN})
  target_sources(trawl PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

find_package(Threads REQUIRED)

find_package(OpenSSL 3 QUIET)
if(NOT OPENSSL_FOUND)
  message(FATAL_ERROR "Trawl needs OpenSSL 3 with its headers, and does not download it. The package is libssl-dev in "
    "Debian and Ubuntu, openssl-devel in Fedora, and openssl in conda-forge. -DOPENSSL_ROOT_DIR says where it is.")
endif()
trawl_credit(OpenSSL libssl-dev)

# These variables name what to link:
#   fmt_library, spdlog_library   for a folder that logs
#   fmt_declarations              for code that only formats, and takes the formatter's code from base/
# spdlog works only with the fmt that it was made for, so the two come from the same place.
find_package(fmt QUIET)
find_package(spdlog QUIET)
if(fmt_VERSION VERSION_GREATER_EQUAL 9 AND spdlog_VERSION VERSION_GREATER_EQUAL 1.10)
  get_target_property(spdlog_definitions spdlog::spdlog INTERFACE_COMPILE_DEFINITIONS)
endif()
if("SPDLOG_FMT_EXTERNAL" IN_LIST spdlog_definitions)
  trawl_credit(fmt libfmt-dev)
  trawl_credit(spdlog libspdlog-dev)
  set(fmt_declarations fmt::fmt)
  # base/fmt_code.cpp has all that version 9 needs, but not all that later ones do.
  if(TRAWL_QUICK_BUILD OR fmt_VERSION VERSION_GREATER_EQUAL 10)
    set(fmt_library fmt::fmt)
    set(spdlog_library spdlog::spdlog)
  else()
    set(fmt_library fmt::fmt-header-only)
    set(spdlog_library spdlog::spdlog_header_only)
    if(TRAWL_STATIC_SERVER OR PROJECT_IS_TOP_LEVEL)
      # Even this spdlog asks to link the shared fmt, which goes unused. Its definitions stay, so that the objects are
      # those of the ordinary build.
      set_property(TARGET ${spdlog_library} PROPERTY INTERFACE_LINK_LIBRARIES Threads::Threads)
      set_property(TARGET ${spdlog_library} APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS
        $<TARGET_PROPERTY:fmt::fmt,INTERFACE_COMPILE_DEFINITIONS>)
    endif()
  endif()
else()
  trawl_download(fmt URL https://github.com/fmtlib/fmt/archive/refs/tags/9.1.0.tar.gz
    SHA256 5dea48d1fcddc3ec571ce2058e13910a0d4a6bab4cc09a809d8b1dd1c88ae6f2 NOTICE LICENSE.rst)
  trawl_download(spdlog URL https://github.com/gabime/spdlog/archive/refs/tags/v1.10.0.tar.gz
    SHA256 697f91700237dbae2326b90469be32b876b2b44888302afbc7aceb68bcfe8224 NOTICE LICENSE)
  add_library(trawl_fmt INTERFACE IMPORTED)
  # Some of the server's headers name spdlog's types, and tests include them.
  target_include_directories(trawl_fmt INTERFACE ${fmt_source}/include ${spdlog_source}/include)
  add_library(trawl_spdlog INTERFACE IMPORTED)
  target_link_libraries(trawl_spdlog INTERFACE trawl_fmt)
  target_compile_definitions(trawl_spdlog INTERFACE FMT_HEADER_ONLY=1 SPDLOG_FMT_EXTERNAL)
  set(fmt_declarations trawl_fmt)
  set(fmt_library $<BUILD_INTERFACE:trawl_fmt>)
  set(spdlog_library $<BUILD_INTERFACE:trawl_spdlog>)
endif()
