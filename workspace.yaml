load_from:
  - python_module:
      module_name: fci_assets.definitions
      location_name: fci_assets
