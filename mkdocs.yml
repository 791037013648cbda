site_name: fasttag
site_description: A fast, accurate sequence tagger for Python
site_dir: build/site
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  anchors: warn
