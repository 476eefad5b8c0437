find_package(liblzf REQUIRED)

trawl_layer(persistence USES scripting LINKS liblzf::liblzf)
