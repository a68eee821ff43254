# What `cmake --install` and the Debian package (`cpack`) bring.
include(GNUInstallDirs)

add_custom_command(TARGET forerun POST_BUILD
                   COMMAND forerun --manual man > forerun.1
                   COMMAND forerun --manual bash > forerun.bash
                   BYPRODUCTS forerun.1 forerun.bash)

install(TARGETS forerun)
install(FILES ${CMAKE_BINARY_DIR}/forerun.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_BINARY_DIR}/forerun.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME forerun)
install(FILES ops/deploy/forerun@.service ops/deploy/forerun.target DESTINATION lib/systemd/system)
install(DIRECTORY schemas DESTINATION ${CMAKE_INSTALL_DATADIR}/forerun FILES_MATCHING PATTERN *.avsc)
install(DIRECTORY ops/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/forerun PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)
if(CHART_FILES)
  install(FILES ${CMAKE_BINARY_DIR}/npm/node_modules/uplot/LICENSE TYPE DOC RENAME LICENSE.uplot)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The forerun maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "forecasts and warnings of crowds and jams")
set(CPACK_PACKAGE_DESCRIPTION "forerun reads gate counts and manufacturing events from Kafka or from logs,\nkeeps a simulation in step with the real place, and runs it ahead.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
