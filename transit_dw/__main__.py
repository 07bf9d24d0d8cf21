from transit_dw.cli import main

main()
