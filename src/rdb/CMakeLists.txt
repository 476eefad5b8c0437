find_package(liblzf REQUIRED)

trawl_folder(USES containers resp LINKS liblzf::liblzf)
