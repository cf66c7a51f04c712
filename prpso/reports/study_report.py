def write_report(results):
    results.write_parquet()
