# The C library's elementary functions differ between processors, so no result may rest on one, not
# even by way of another library's header. core/elementary.hpp has Volley's own.
execute_process(COMMAND ${NM} -A -u ${LIBRARIES} OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
if(NOT symbols MATCHES "Sleef_cinz_exp")
  message(FATAL_ERROR "The libraries' symbols were not listed")
endif()
set(names "a?(sin|cos|tan)h?|sincos|atan2|exp|exp2|expm1|log|log2|log10|log1p|pow|cbrt|hypot|erfc?|[lt]gamma|cabs|cexp")
string(REGEX MATCHALL "[^\n]* U (${names})[fl]?\n" uses "${symbols}")
foreach(use IN LISTS uses)
  message(SEND_ERROR "${use}")
endforeach()
