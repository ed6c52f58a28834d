epic_library(runtime/serve PUBLIC epic_api)

# Debian's cpp-httplib is a shared library that loads OpenSSL. Its header must be read as it was when that was built.
find_library(HTTPLIB cpp-httplib REQUIRED)
epic_module(serve epic_serve http/listen.cpp)
target_compile_definitions(serve_module PRIVATE CPPHTTPLIB_OPENSSL_SUPPORT CPPHTTPLIB_ZLIB_SUPPORT
                                                CPPHTTPLIB_BROTLI_SUPPORT)
target_link_libraries(serve_module PRIVATE ${HTTPLIB})
