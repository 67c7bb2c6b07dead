from rest_framework.throttling import BaseThrottle


class KeyThrottle(BaseThrottle):
    def allow_request(self, request, view):
        return True
