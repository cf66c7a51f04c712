from prpso.cli import main

main()
