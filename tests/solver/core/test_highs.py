import threading

import highspy
import numpy as np
import pytest
from scipy import sparse

from renewdesk.model.progress import Cancelled, silent
from renewdesk.solver.core.highs import Choice, branch, relax


def hard_choice():
    random = np.random.default_rng(0)
    effects = random.normal(size=(5, 120))
    gains = -effects.sum(axis=0) + random.normal(size=120) * 0.01
    return Choice(np.arange(120) // 3, gains, sparse.csr_array(effects))


def in_a_new_thread(work):
    found = []
    thread = threading.Thread(target=lambda: found.append(work()))
    thread.start()
    thread.join()
    return found[0]


def run_own_model(threads):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.minimize(highs.addVariable(lb=1) * 1.0)
    return highs.getModelStatus()


def test_a_search_starts_no_workers_and_prints_nothing(capfd):
    def work():
        taken, _ = branch(hard_choice(), np.full(5, -1.0), 1.0, False, silent)
        # HiGHS accepts this only where its pool, which each thread has once, has no workers.
        return taken, run_own_model(threads=1)

    taken, status = in_a_new_thread(work)
    assert status == highspy.HighsModelStatus.kOptimal
    assert (hard_choice().effects @ taken).min() >= 1 - 1e-6
    assert capfd.readouterr() == ("", "")


def test_it_works_where_the_callers_program_has_started_workers():
    def work():
        run_own_model(threads=3)
        weights = relax(hard_choice(), np.full(5, -1.0))
        highspy.Highs.resetGlobalScheduler(True)
        return weights

    assert (hard_choice().effects @ in_a_new_thread(work)).min() == pytest.approx(1)


def test_cancel_ends_the_search_itself():
    calls, before = [], threading.active_count()

    def cancel(*_):
        calls.append(threading.active_count())
        raise Cancelled

    with pytest.raises(Cancelled):
        branch(hard_choice(), np.full(5, -1.0), 1e-9, True, cancel)
    assert set(calls) == {before}


def test_afterwards_the_callers_program_can_start_workers():
    def work():
        relax(hard_choice(), np.full(5, -1.0))
        status = run_own_model(threads=2)
        highspy.Highs.resetGlobalScheduler(True)
        return status

    assert in_a_new_thread(work) == highspy.HighsModelStatus.kOptimal
