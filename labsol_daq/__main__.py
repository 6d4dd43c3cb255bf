from labsol_daq.cli.app import main

main()
