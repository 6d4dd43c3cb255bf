"""`labsol app`: a lab's folder in the browser, from setting up the rig to the report."""
