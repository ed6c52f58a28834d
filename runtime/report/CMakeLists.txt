find_package(nlohmann_json 3.11 REQUIRED)
epic_library(runtime/report PUBLIC epic_analysis PRIVATE nlohmann_json::nlohmann_json)
file(GLOB report_parts CONFIGURE_DEPENDS chart/*.cpp plots/*.cpp html/*.cpp live/*.cpp)
target_sources(epic_report PRIVATE ${report_parts})
epic_embed(epic_report page_assets runtime/report/html/assets/*)

# Debian's cpp-httplib is a shared library that loads OpenSSL. Its header must be read as it was when that was built.
find_library(HTTPLIB cpp-httplib REQUIRED)
epic_module(serve epic_report live/http/listen.cpp)
target_compile_definitions(serve_module PRIVATE CPPHTTPLIB_OPENSSL_SUPPORT CPPHTTPLIB_ZLIB_SUPPORT
                                                CPPHTTPLIB_BROTLI_SUPPORT)
target_link_libraries(serve_module PRIVATE ${HTTPLIB})
