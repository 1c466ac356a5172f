"""Sources named by a URL. Nothing here is imported until a run has one."""
