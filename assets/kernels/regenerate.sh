#!/bin/sh
# Makes every preset but the published niemitalo-N. Run it from the root of the repository:
#     ROUNDEL=target/release/roundel sh assets/kernels/regenerate.sh
# A test runs some of the `preset` lines again and compares the result with the file.
set -eu

preset() {
    name=$1
    shift
    "${ROUNDEL:-roundel}" design -o "assets/kernels/$name.json" "$@"
}

# Rings around a light show long before ripple inside it does, so the outside counts for more.
# One or two components have no ripple to spare.
preset disc-1 --components 1
preset disc-2 --components 2
preset disc-3 --components 3 --stop-weight 4
preset disc-4 --components 4 --stop-weight 10
preset disc-5 --components 5 --stop-weight 20
preset disc-6 --components 6 --stop-weight 20
preset disc-7 --components 7 --stop-weight 20
preset disc-8 --components 8 --stop-weight 20

preset flat-1 --components 1
preset flat-2 --components 2
preset flat-3 --components 3
preset flat-4 --components 4
preset flat-5 --components 5
preset flat-6 --components 6
preset flat-7 --components 7
preset flat-8 --components 8

preset soap-bubble --components 5 --stop-weight 20 --profile soap-bubble
preset ring --components 5 --stop-weight 10 --profile ring
preset soft --components 3 --stop-weight 10 --profile soft
preset gaussian --components 1 --profile gaussian
