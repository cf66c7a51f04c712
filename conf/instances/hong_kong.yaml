defaults: [city, _self_]
folder: ???
label: hk
roads: ${.folder}/hk_bus_roads.osm.pbf
heights: ["${instances.folder}/hk_landsd_70m.tif"]
shops: ${.folder}/hk_convenience_stores.csv
depot: [22.34, 114.125]  # Kwai Tsing container terminals
