trawl_folder(USES engine)

# A fused multiply-add rounds differently, and a t-digest must give the same digits on every processor.
target_compile_options(trawl_types_bloom PRIVATE -ffp-contract=off)
