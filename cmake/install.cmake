include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS trawl-server COMPONENT server)
install(FILES ${PROJECT_BINARY_DIR}/NOTICES DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/trawl COMPONENT server)
install(TARGETS trawl EXPORT trawl-targets ARCHIVE COMPONENT library FILE_SET HEADERS COMPONENT library)

# The prefix is known only when installing. The configuration for /usr belongs in /etc, and one that is already there
# may have been edited.
install(CODE "set(config_folder [[${CMAKE_INSTALL_SYSCONFDIR}/trawl]])
              set(config_file [[${PROJECT_SOURCE_DIR}/conf/trawl.conf]])" COMPONENT server)
install(CODE [[
  string(REGEX REPLACE "/usr/?$" "" config_root "${CMAKE_INSTALL_PREFIX}")
  cmake_path(ABSOLUTE_PATH config_folder BASE_DIRECTORY "${config_root}/")
  if(NOT EXISTS "$ENV{DESTDIR}${config_folder}/trawl.conf")
    file(INSTALL "${config_file}" DESTINATION "${config_folder}")
  endif()]] COMPONENT server)

# A static library passes its layers' LINKS on to its users. Each Package::target comes from find_package(Package).
get_target_property(trawl_packages trawl LINK_LIBRARIES)
list(FILTER trawl_packages INCLUDE REGEX "^[A-Za-z0-9_]+::")
list(TRANSFORM trawl_packages REPLACE "::.*" "")
list(REMOVE_DUPLICATES trawl_packages)
list(JOIN trawl_packages " " trawl_dependencies)

configure_file(cmake/trawl-config.cmake.in package/trawl-config.cmake @ONLY)
write_basic_package_version_file(package/trawl-config-version.cmake COMPATIBILITY SameMajorVersion)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/trawl)
install(EXPORT trawl-targets NAMESPACE trawl:: DESTINATION ${package_folder} COMPONENT library)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_folder} COMPONENT library)
