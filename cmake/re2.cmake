# RE2, for the types that match regular expressions. It sets RE2_INCLUDE_DIRS and RE2_LINK_LIBRARIES.

find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
  pkg_check_modules(RE2 QUIET re2)
endif()

if(RE2_FOUND)
  trawl_credit(RE2 libre2-dev)
  # The shared RE2 would bring in the shared C++ runtime, and slow the server's start. The fuzzers do take that
  # one, which is out of reach of their failing allocations.
  find_library(RE2_ARCHIVE libre2.a PATHS ${RE2_LIBDIR} NO_DEFAULT_PATH)
  if(RE2_ARCHIVE AND NOT TRAWL_BUILD_FUZZERS)
    list(TRANSFORM RE2_LINK_LIBRARIES REPLACE ".*/libre2\\.so$" ${RE2_ARCHIVE})
  endif()
else()
  trawl_download(re2 URL https://github.com/google/re2/archive/refs/tags/2022-06-01.tar.gz
    SHA256 f89c61410a072e5cbcf8c27e3a778da7d6fd2f2b5b1445cd4f4508bee946ab0f NOTICE LICENSE)
  file(GLOB re2_files ${re2_source}/re2/*.cc)
  trawl_embed(trawl_re2 ${re2_files} ${re2_source}/util/rune.cc ${re2_source}/util/strutil.cc)
  target_include_directories(trawl_re2 PRIVATE ${re2_source})
  set(RE2_INCLUDE_DIRS ${re2_source})
  set(RE2_LINK_LIBRARIES "")
endif()
