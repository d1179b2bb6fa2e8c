"""What every layer shares: checks, files, timelines, records, format versions, threads and memory."""
