from drverify.cli import main

main()
