# Gets the console's chart library from npm into the build folder, once, and names its files in CHART_FILES.
# Without npm or a network, forerun still builds: its console then has tables and no charts.
set(folder ${CMAKE_BINARY_DIR}/npm)
set(CHART_FILES ${folder}/node_modules/uplot/dist/uPlot.iife.min.js ${folder}/node_modules/uplot/dist/uPlot.min.css)
set(lock ${CMAKE_CURRENT_LIST_DIR}/package-lock.json)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${lock})
file(SHA256 ${lock} wanted)

if(NOT EXISTS ${folder}/${wanted})
  find_program(NPM npm)
  file(COPY ${lock} ${CMAKE_CURRENT_LIST_DIR}/package.json DESTINATION ${folder})
  execute_process(COMMAND ${NPM} ci --omit=dev --ignore-scripts --no-audit --no-fund --prefer-offline --fetch-retries=1
                  WORKING_DIRECTORY ${folder} RESULT_VARIABLE failed OUTPUT_QUIET TIMEOUT 120)
  if(NOT failed)
    file(TOUCH ${folder}/${wanted})
  elseif(FORERUN_WERROR)
    message(FATAL_ERROR "npm could not get the console's chart library: ${failed}")
  else()
    message(WARNING "npm could not get the chart library, so the console will have no charts. Install npm and run cmake again.")
    set(CHART_FILES "")
  endif()
endif()
