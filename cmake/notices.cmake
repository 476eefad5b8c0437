# Writes NOTICES, beside the server: the licence of each library whose code the server holds or links.

trawl_credit("The C++ runtime of GCC" libstdc++6)
if(TRAWL_STATIC_SERVER)
  trawl_credit("The GNU C Library" libc6)
endif()

string(REPEAT = 80 rule)
set(text "Trawl ${PROJECT_VERSION} is built with the libraries below. These terms are theirs, and not Trawl's own.\n")
if(TRAWL_STATIC_SERVER)
  string(APPEND text "
This server is linked statically with the GNU C Library, which is under the GNU Lesser General Public License. The
library's source is Debian's source package glibc. To link the server with another version of the library, build
Trawl's source with scripts/package on a system that has that version.\n")
endif()

get_property(notices GLOBAL PROPERTY trawl_notices)
foreach(notice IN LISTS notices)
  string(REGEX MATCH "^([^=]*)=(.*)" notice "${notice}")
  set(terms "It came from the system that built this server, which has its licence.\n")
  if(EXISTS ${CMAKE_MATCH_2})
    file(READ ${CMAKE_MATCH_2} terms)
  endif()
  string(APPEND text "\n${rule}\n${CMAKE_MATCH_1}\n${rule}\n\n${terms}")
endforeach()

# Debian's files only point to the longer licences.
string(REGEX MATCHALL "/usr/share/common-licenses/[A-Za-z0-9.-]*[A-Za-z0-9]" licences "${text}")
list(REMOVE_DUPLICATES licences)
foreach(licence IN LISTS licences)
  if(EXISTS ${licence})
    file(READ ${licence} terms)
    string(APPEND text "\n${rule}\n${licence}\n${rule}\n\n${terms}")
  endif()
endforeach()

file(WRITE ${PROJECT_BINARY_DIR}/NOTICES "${text}")
