from fci_assets.pipeline.gc_thresholds import collect_rarely

collect_rarely()
