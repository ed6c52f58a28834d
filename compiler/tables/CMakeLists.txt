# Linked statically: each shared library adds to the start-up of every command, and few of them open a workbook.
find_library(MINIZIP_LIBRARY libminizip.a REQUIRED)
find_library(PUGIXML_LIBRARY libpugixml.a REQUIRED)
find_library(ZLIB_STATIC_LIBRARY libz.a REQUIRED)

epic_library(compiler/tables PUBLIC epic_support PRIVATE ${MINIZIP_LIBRARY} ${PUGIXML_LIBRARY} ${ZLIB_STATIC_LIBRARY})
