find_package(nlohmann_json 3.11 REQUIRED)
epic_library(runtime/report PUBLIC epic_analysis PRIVATE nlohmann_json::nlohmann_json)
file(GLOB report_parts CONFIGURE_DEPENDS chart/*.cpp plots/*.cpp html/*.cpp)
target_sources(epic_report PRIVATE ${report_parts})
