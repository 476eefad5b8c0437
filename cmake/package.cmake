set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT Trawl CACHE STRING "The package's Maintainer field")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "Holds trawl-server, and a library that runs the server inside a C++ program.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

# Only programs that link the library need these.
file(STRINGS scripts/build-packages.txt development_packages REGEX "-dev$")
list(JOIN development_packages ", " CPACK_DEBIAN_PACKAGE_SUGGESTS)

file(CONFIGURE OUTPUT conffiles CONTENT "/etc/trawl/trawl.conf\n")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/conffiles)

include(CPack)
