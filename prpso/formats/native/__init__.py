"""What prpso stores. Begin with `instance_json`; `instance_compact` is its binary form, and `study_folder` has
records.
"""
