from fasttag.cli.main import main

main()
