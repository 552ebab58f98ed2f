from bradywatch.cli import main

main()
