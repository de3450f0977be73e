"""The CPU time that the search over all paths takes on 120 devices: 240 s stand for two minutes on two cores."""

import time

import derive

if __name__ == "__main__":
    model, start = derive.load(devices=120, rho=0.001), time.process_time()
    found = model.optimize("mttdl", efficiency="3/4", simulate=True, workers=1, time_limit="20min")
    print(repr(found))
    print(f"m = {found.m} in {time.process_time() - start:.1f} CPU-s (target: m = 76 in 240)")
